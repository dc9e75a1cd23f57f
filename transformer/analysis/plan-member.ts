import type { Decorator } from "oxc-parser";
import { type CallKind, describeMethod } from "../../runtime/support/method.js";
import { problems } from "../diagnostics.js";
import { type AnnotationUse, readAnnotation } from "./annotation-use.js";
import type { ClassContext } from "./class-context.js";
import { type Callable, type NamedMember, parameterDecorators, readCallable } from "./member.js";
import type { Value } from "./plan.js";
import { planPortable } from "./portable.js";
import { type ReturnKind, returnKindOf } from "./return-kind.js";
import { planRewrite } from "./rewrite.js";
import { keyName } from "./syntax.js";

/** An annotation, and its options in the form that a site takes. */
export interface Coverage {
  readonly use: AnnotationUse;
  readonly options: Value | undefined;
}

/** Removes the annotations among `decorators`. Gives the first, and the decorators that stay. */
export function takeAnnotations(
  owner: ClassContext,
  decorators: readonly Decorator[],
  target: string,
): { use: AnnotationUse | undefined; others: Decorator[]; enablers: AnnotationUse[] } {
  const { file } = owner;
  const taken = {
    use: undefined as AnnotationUse | undefined,
    others: [] as Decorator[],
    enablers: [] as AnnotationUse[],
  };
  for (const decorator of decorators) {
    const use = readAnnotation(file, decorator, owner.path);
    if (use?.type === "EnableAsync") taken.enablers.push(use);
    if (!use || use.type === "EnableAsync") {
      taken.others.push(decorator);
      continue;
    }
    file.plan.removedDecorators.push(decorator);
    if (taken.use) file.report(problems.conflictingAnnotations(target), decorator);
    taken.use ??= use;
  }
  return taken;
}

/** Gives the kind of call for an annotated method, or reports why it has none. */
function decideKind(
  owner: ClassContext,
  callable: Callable,
  kind: ReturnKind,
  isOwn: boolean,
  label: string,
): CallKind | undefined {
  if (kind === "void" || kind === "future") return kind;
  if (kind === "unknown" && isOwn) return "future";
  const { file } = owner;
  const type = callable.declaredType ? file.quote(callable.declaredType) : "";
  const problem = {
    unknown: problems.skippedUnknown(label),
    generator: isOwn ? problems.generator(label) : problems.skippedValue(label, "is a generator"),
    value: isOwn ? problems.returnsValue(label, type) : problems.skippedValue(label, `returns ${type}`),
  }[kind];
  file.report(problem, callable.member.key);
  return undefined;
}

/** Plans one member, under its own annotation or else its class's. */
export function planMember(owner: ClassContext, member: NamedMember, classCoverage: Coverage | undefined): void {
  const { file } = owner;
  const name = keyName(member.key, member.computed) ?? `[${file.quote(member.key)}]`;
  const method = { className: owner.name, name };
  const label = describeMethod(method);
  for (const decorator of parameterDecorators(member)) {
    const { use } = takeAnnotations(owner, [decorator], label);
    if (use) file.report(problems.notAMethod(`What is annotated in ${label}`, "a parameter"), decorator);
  }

  const { use: ownUse, others } = takeAnnotations(owner, member.decorators, label);
  const use = ownUse ?? classCoverage?.use;
  if (use?.type !== "Async") return;
  const callable = readCallable(member);
  if (typeof callable === "string") return ownUse && file.report(problems.notAMethod(label, callable), member.key);
  if (callable.initializer && !ownUse) return;
  const returnKind = returnKindOf(file, callable.method, callable.declaredType, owner.path);
  const kind = decideKind(owner, callable, returnKind, !!ownUse, label);
  if (!kind) return;

  const site = file.nextName("site");
  const options = ownUse ? owner.optionsOf(ownUse, label) : classCoverage!.options;
  const id = use.portable ? planPortable(owner, callable, use, { site, label }) : undefined;
  const data = { ...method, kind, ...(use.asWritten && { order: "as-written" }), ...(id && { id }) };
  const value = file.callHelper("site", { type: "data", data }, ...(options ? [options] : []));
  owner.place.anchor.before.push({ name: site, value });

  const rewrite = planRewrite(file, callable, site, use, others);
  const exposes = id && member.key.type === "PrivateIdentifier" && rewrite.shape === "method" ? name : undefined;
  if (exposes) file.useHelper("expose");
  file.plan.members.push({ ...rewrite, exposes });
  const needsTypeCheck = returnKind === "unknown";
  file.plan.methods.push({
    ...method,
    kind,
    executor: use.executor,
    ...(id && { id }),
    needsTypeCheck,
    range: member.key,
  });
}
