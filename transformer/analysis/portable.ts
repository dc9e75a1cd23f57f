import type { Node } from "oxc-parser";
import { problems } from "../diagnostics.js";
import type { AnnotationUse } from "./annotation-use.js";
import type { ClassContext } from "./class-context.js";
import type { Callable } from "./member.js";
import type { Value } from "./plan.js";
import { contains, keyName, type Path } from "./syntax.js";

function hasOwnThis({ node, parent, key }: Path): boolean {
  if (key === "value" && /^(?:PropertyDefinition|AccessorProperty)$/.test(parent!.node.type)) return true;
  return node.type === "FunctionExpression" || node.type === "FunctionDeclaration" || node.type === "StaticBlock";
}

function isThis(node: Node): boolean {
  return (
    node.type === "ThisExpression" || node.type === "Super" || (node.type === "JSXIdentifier" && node.name === "this")
  );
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
  use: AnnotationUse,
  { site, label }: { readonly site: string; readonly label: string },
): string | undefined {
  const { file } = owner;
  const { member, method } = callable;
  const id = use.id ?? label;
  const obstacle = obstacleToPortability(owner, callable);
  const clash = file.portableIds.get(id);
  if (obstacle || clash) {
    file.report(obstacle ? problems.notPortable(label, obstacle) : problems.duplicateId(id, clash!), member.key);
    return undefined;
  }
  file.portableIds.set(id, `${label} on line ${file.locate(member.key.start).line}`);

  const { bundle } = file.project.host;
  const usesThis = (member.key.type === "PrivateIdentifier" && !member.static) || contains(method, isThis, hasOwnThis);
  const facts = { ...(member.static && { static: true }), ...(usesThis && { usesThis }), ...(bundle && { bundle }) };
  const args: Value[] = [site, owner.binding!].map((name) => ({ type: "name", name }));
  owner.place.anchor.after.push({ value: file.callHelper("portable", ...args, { type: "data", data: facts }) });
  return id;
}
