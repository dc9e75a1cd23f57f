import type { Node } from "oxc-parser";
import { problems } from "../diagnostics.js";
import type { Terms } from "./annotation-use.js";
import type { ClassContext } from "./class-context.js";
import type { FileContext } from "./file-context.js";
import type { Callable } from "./member.js";
import type { Range } from "./plan.js";
import { contains, keyName, type Path } from "./syntax.js";
import { named, valueOf } from "./values.js";

function hasOwnThis({ node, parent, key }: Path): boolean {
  if (key === "value" && /^(?:PropertyDefinition|AccessorProperty)$/.test(parent!.node.type)) return true;
  return node.type === "FunctionExpression" || node.type === "FunctionDeclaration" || node.type === "StaticBlock";
}

function isThis(node: Node): boolean {
  return (
    node.type === "ThisExpression" || node.type === "Super" || (node.type === "JSXIdentifier" && node.name === "this")
  );
}

export function readsThis(method: Node): boolean {
  return contains(method, isThis, hasOwnThis);
}

/** Gives whether the method can have the id. If not, reports the obstacle or the clash. */
export function claimId(
  file: FileContext,
  id: string,
  { label, range }: { label: string; range: Range },
  obstacle: string | undefined,
): boolean {
  const clash = file.portableIds.get(id);
  if (obstacle) file.report(problems.notPortable(label, obstacle), range);
  else if (clash) file.report(problems.duplicateId(id, clash), range);
  else file.portableIds.set(id, `${label} on line ${file.locate(range.start).line}`);
  return !obstacle && !clash;
}

function obstacleToPortability(owner: ClassContext, { member, initializer }: Callable): string | undefined {
  if (!owner.place.isTopLevel) return "a worker finds it by loading its module, so move its class to the top level";
  if (!owner.binding) return "a worker finds it through its class, so give the class a name or a const";
  if (initializer) return "an arrow-function field exists only on its instance, so make it a method";
  if (keyName(member.key, member.computed) === undefined)
    return "a worker finds it by name, so give it one that is not computed";
  return undefined;
}

/** Has the module register the method for workers, and gives its id. If it cannot be portable, reports why. */
export function planPortable(
  owner: ClassContext,
  callable: Callable,
  terms: Terms,
  { site, label }: { readonly site: string; readonly label: string },
): string | undefined {
  const { file } = owner;
  const { member, method } = callable;
  const id = terms.id ?? label;
  if (!claimId(file, id, { label, range: member.key }, obstacleToPortability(owner, callable))) return undefined;

  const { bundle } = file.project.host;
  const usesThis = (member.key.type === "PrivateIdentifier" && !member.static) || readsThis(method);
  const facts = { ...(member.static && { static: true }), ...(usesThis && { usesThis }), ...(bundle && { bundle }) };
  owner.place.anchor.after.push({ value: file.callHelper("portable", named(site), owner.reference!, valueOf(facts)) });
  return id;
}
