import type { Class } from "oxc-parser";
import { problems } from "../diagnostics.js";
import type { AnnotationUse } from "./annotation-use.js";
import { ClassAdditions } from "./class-additions.js";
import { ClassContext } from "./class-context.js";
import type { FileContext } from "./file-context.js";
import { Heir } from "./inheritance/heir.js";
import type { LegacyReader } from "./inheritance/legacy.js";
import { type Coverage, planMember, shareOptions, takeAnnotations } from "./plan-member.js";
import type { Path } from "./syntax.js";

function planCoverage(owner: ClassContext, use: AnnotationUse): Coverage {
  const { file } = owner;
  if (use.type === "Sync") file.report(problems.syncOnClass(owner.label), use.decorator);
  if (use.id !== undefined) {
    file.report(
      problems.invalidOption(`An id names one method, so it cannot be given to ${owner.label}.`),
      use.decorator,
    );
  }
  return { use, terms: { ...use, id: undefined }, options: shareOptions(owner, use, owner.label) };
}

/** `@EnableAsync` works as a plain decorator too. It becomes a call so that a host need not lower decorators for it. */
function planEnabler({ file, binding, path, place }: ClassContext, { decorator }: AnnotationUse): void {
  if (!binding || path.node.type !== "ClassDeclaration") return;
  file.plan.removedDecorators.push(decorator);
  const callee = { type: "source", range: decorator.expression } as const;
  place.anchor.after.push({ value: { type: "call", callee, args: [{ type: "name", name: binding }] } });
}

function planMembers(owner: ClassContext, heir: Heir, coverage: Coverage | undefined): void {
  const { plan, text } = owner.file;
  let open: { readonly end: number; readonly isChanged: boolean } | undefined;
  for (const member of owner.path.node.body.body) {
    const changes = plan.members.length + plan.removedDecorators.length;
    if ("key" in member) planMember(owner, heir, member, coverage);
    const isChanged = changes < plan.members.length + plan.removedDecorators.length;
    if (open && (open.isChanged || isChanged)) plan.semicolons.push(open.end);
    const endsInBlock = member.type === "StaticBlock" || (member.type === "MethodDefinition" && member.value.body);
    open = endsInBlock || text[member.end - 1] === ";" ? undefined : { end: member.end, isChanged };
  }
}

export function planClass(file: FileContext, path: Path<Class>, legacies: LegacyReader): void {
  const { plan, diagnostics, text } = file;
  const owner = new ClassContext(file, path);
  const earlierDiagnostics = diagnostics.length;
  const { use, others, enablers } = takeAnnotations(owner, path.node.decorators, owner.label);
  const coverage = use && planCoverage(owner, use);

  if (use && path.node.type === "ClassExpression" && /[\n\r]/.test(text.slice(path.node.start, path.node.body.start))) {
    plan.parenthesized.push(path.node);
  }
  const heir = new Heir(owner, legacies);
  planMembers(owner, heir, coverage);
  if (others.length === 1 && enablers[0]) planEnabler(owner, enablers[0]);
  const additions = new ClassAdditions(owner);
  additions.tagAsyncMethods();
  heir.finish(additions);
  if (use && !owner.woven.length && !heir.bequeaths && diagnostics.length === earlierDiagnostics) {
    file.report(problems.nothingWoven(owner.label), use.decorator);
  }

  const error = file.firstErrorSince(earlierDiagnostics);
  if (error) owner.place.anchor.before.unshift({ value: file.callHelper("misuse", error) });
}
