// What a woven method and a woven function have in common: the kind of call, and the descriptor of the site.
import type { CallKind, MethodInfo } from "../../runtime/support/method.js";
import { problems } from "../diagnostics.js";
import type { Terms } from "./annotation-use.js";
import type { FileContext } from "./file-context.js";
import type { Range, WovenMethod } from "./plan.js";
import { policiesFor } from "./policies.js";
import type { ReturnKind } from "./return-kind.js";
import { Generated, type Template } from "./values.js";

export interface Subject {
  readonly label: string;
  readonly range: Range;
  readonly returnKind: ReturnKind;
  readonly declaredType: Range | undefined;
}

/**
 * Gives the kind of call, or reports why there is none.
 * @param cover Names the annotation if it covers many methods, of which some may stay synchronous.
 */
export function decideKind(file: FileContext, subject: Subject, cover?: string): CallKind | undefined {
  const { label, range, returnKind, declaredType } = subject;
  if (returnKind === "void" || returnKind === "future") return returnKind;
  if (returnKind === "unknown" && !cover) return "future";
  const type = declaredType ? file.quote(declaredType) : "";
  const problem = {
    unknown: problems.skippedUnknown(label, cover!),
    generator: cover ? problems.skippedValue(label, cover, "is a generator") : problems.generator(label),
    value: cover ? problems.skippedValue(label, cover, `returns ${type}`) : problems.returnsValue(label, type),
  }[returnKind];
  file.report(problem, range);
  return undefined;
}

/** Lists the method as woven, and gives the descriptor of its site. */
export function describeSite(
  file: FileContext,
  { returnKind, range }: Subject,
  terms: Terms,
  method: MethodInfo & Pick<WovenMethod, "kind" | "id" | "inheritedFrom">,
): Record<string, Template | undefined> {
  const { className, name, kind, id } = method;
  const needsTypeCheck = returnKind === "unknown" && kind === "future";
  file.plan.methods.push({
    ...method,
    executor: terms.executor,
    needsTypeCheck,
    range: { start: range.start, end: range.end },
  });
  const policies = policiesFor(file, terms.known);
  return {
    className,
    name,
    kind,
    order: terms.asWritten ? "as-written" : undefined,
    id,
    inherited: terms.inherited || undefined,
    policies: policies && new Generated(policies),
  };
}
