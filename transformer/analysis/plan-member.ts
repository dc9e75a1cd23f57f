import type { Decorator } from "oxc-parser";
import { describeMethod } from "../../runtime/support/method.js";
import { problems } from "../diagnostics.js";
import { type AnnotationUse, readAnnotation, type Terms } from "./annotation-use.js";
import type { ClassContext } from "./class-context.js";
import type { Bequest } from "./inheritance/bequest.js";
import type { Heir } from "./inheritance/heir.js";
import { type Callable, memberName, type NamedMember, parameterDecorators, readCallable } from "./member.js";
import type { Value } from "./plan.js";
import { planPortable } from "./portable.js";
import { returnKindOf } from "./return-kind.js";
import { planRewrite } from "./rewrite.js";
import { decideKind, describeSite } from "./site.js";
import { literalOf, unwrap } from "./syntax.js";
import { named, valueOf } from "./values.js";

/** `AsyncModule` runs one of these in place, unless it was annotated itself. */
const NEST_HOOKS = /^(?:onModule(?:Init|Destroy)|onApplication(?:Bootstrap|Shutdown)|beforeApplicationShutdown)$/;

/** An annotation, written (`use`) or inherited (`bequest`), and its options in the form that a site takes. */
export interface Coverage {
  readonly terms: Terms;
  readonly options: Value | undefined;
  readonly use?: AnnotationUse;
  readonly bequest?: Bequest;
}

/** Options that are needed in several places are evaluated once, into a constant. */
export function shareOptions(owner: ClassContext, use: AnnotationUse, target: string): Value | undefined {
  const options = owner.optionsOf(use, target);
  if (!options || literalOf(use.options!)) return options;
  const name = owner.file.nextName("options");
  owner.place.anchor.before.push({ name, value: options });
  return named(name);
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

function weaveMember(owner: ClassContext, callable: Callable, coverage: Coverage, others: readonly Decorator[]): void {
  const { file } = owner;
  const { member, declaredType } = callable;
  const { terms, options, use, bequest } = coverage;
  const method = { className: owner.name, name: memberName(file, member) };
  const label = describeMethod(method);
  const returnKind = returnKindOf(file, callable.method, declaredType, owner.path);
  const subject = { label, range: member.key, returnKind, declaredType };
  const isMeantForIt = bequest ? !!bequest.kind : member.decorators.includes(use!.decorator);
  const cover = isMeantForIt ? undefined : bequest ? `the annotation of ${bequest.typeName}` : "its class's annotation";
  const kind = (returnKind === "unknown" && bequest?.kind) || decideKind(file, subject, cover);
  if (!kind) return;

  const site = file.nextName("site");
  const id = terms.portable ? planPortable(owner, callable, terms, { site, label }) : undefined;
  const facts = { ...method, kind, ...(id && { id }), ...(bequest && { inheritedFrom: bequest.typeName }) };
  const lifecycleHook = (!!cover && NEST_HOOKS.test(method.name)) || undefined;
  const value = file.callHelper(
    "site",
    valueOf({ ...describeSite(file, subject, terms, facts), lifecycleHook }),
    ...(options ? [options] : []),
  );
  owner.place.anchor.before.push({ name: site, value });

  const rewrite = planRewrite(file, callable, site, use, others);
  const exposes = id && member.key.type === "PrivateIdentifier" && rewrite.shape === "method" ? method.name : undefined;
  if (exposes) file.useHelper("expose");
  file.plan.members.push({ ...rewrite, exposes });
  owner.woven.push({ member, rewrite });
}

/** An overload, an abstract method or a field with no value: nothing of it runs. */
function isOnlyDeclared(member: NamedMember): boolean {
  if (member.type.startsWith("TSAbstract") || ("declare" in member && member.declare)) return true;
  return member.type === "MethodDefinition" && !member.value.body;
}

function holdsAsyncFunction({ file, path }: ClassContext, { value }: NamedMember): boolean {
  const call = value && unwrap(value);
  return call?.type === "CallExpression" && file.meaningOf(call.callee, path)?.type === "asyncFunction";
}

/** Plans one member: under its own annotation, else its class's, else one that it inherits. */
export function planMember(
  owner: ClassContext,
  heir: Heir,
  member: NamedMember,
  classCoverage: Coverage | undefined,
): void {
  const { file } = owner;
  const label = describeMethod({ className: owner.name, name: memberName(file, member) });
  for (const decorator of parameterDecorators(member)) {
    const { use } = takeAnnotations(owner, [decorator], label);
    if (use) file.report(problems.notAMethod(`What is annotated in ${label}`, "a parameter"), decorator);
  }

  const { use, others } = takeAnnotations(owner, member.decorators, label);
  const callable = readCallable(member);
  const isCallable = typeof callable !== "string";
  if (use) {
    const isNeeded = use.type === "Async" && (isCallable || use.inherited);
    const options = !isNeeded
      ? undefined
      : use.inherited
        ? shareOptions(owner, use, label)
        : owner.optionsOf(use, label);
    const isBequeathed = heir.noteAnnotated(member, use, options);
    if (use.type !== "Async") return;
    if (isCallable) return weaveMember(owner, callable, { terms: use, use, options }, others);
    if (!isBequeathed || !member.type.startsWith("TSAbstract"))
      file.report(problems.notAMethod(label, callable), member.key);
    return;
  }

  // A class's annotation leaves an arrow-function field alone, unless that overrides a method which must be woven.
  const covering = classCoverage?.use?.type === "Async" ? classCoverage : undefined;
  if (covering) heir.noteAnnotated(member, covering.use!, covering.options);
  if (covering && isCallable && (!callable.initializer || heir.inherits(member)))
    return weaveMember(owner, callable, covering, others);
  if (!heir.inherits(member)) return;
  const inherited =
    isOnlyDeclared(member) || holdsAsyncFunction(owner, member) ? undefined : heir.coverageOf(member, label);
  if (!inherited) return;
  if (isCallable) weaveMember(owner, callable, inherited, others);
  else file.report(problems.cannotInherit(label, inherited.bequest!.typeName, `it is ${callable}`), member.key);
}
