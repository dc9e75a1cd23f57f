// An annotation on a function, a variable or a type is not valid syntax, so it is not in the tree. TypeScript objects
// only when it checks types. Otherwise it drops the annotation, and the code would silently run on its caller's stack.
import type { OxcError } from "oxc-parser";
import { problems } from "../diagnostics.js";
import { countUpTo } from "../source-text.js";
import type { FileContext } from "./file-context.js";
import type { Range } from "./plan.js";

export interface StrayDecorator extends Range {
  readonly name: string;
}

const NAME = /^@([\p{ID_Continue}$.]+)/u;
const UP_TO_DECLARATION = /^(?:\([^]*\))?\s*(?:async\s+)?$/;
const DECLARATION = /^(?:function|const|let|var|enum|interface|type|namespace)\b/;

/** The decorators that the parser refused, or that stand just before a declaration at which it gave up. */
export function findStrayDecorators(
  text: string,
  errors: readonly OxcError[],
  offsets: readonly number[],
): StrayDecorator[] {
  return errors.flatMap(({ labels: [label] }) => {
    const start = label && offsets[countUpTo(offsets, label.start) - 1];
    const name = start === undefined ? undefined : NAME.exec(text.slice(start))?.[1];
    if (!label || start === undefined || !name) return [];
    const end = start + 1 + name.length;
    const isBeforeDeclaration =
      DECLARATION.test(text.slice(label.start)) && UP_TO_DECLARATION.test(text.slice(end, label.start));
    return label.start === start || isBeforeDeclaration ? [{ start, end, name }] : [];
  });
}

/** Reports those that are annotations, unless a class has already answered for them. */
export function reportStrayAnnotations(file: FileContext, strays: readonly StrayDecorator[]): void {
  for (const stray of strays) {
    const type = file.resolver.meaningOf(stray.name.split("."))?.type;
    if (type !== "Async" && type !== "custom") continue;
    if (file.plan.removedDecorators.some(({ start }) => start === stray.start)) continue;
    file.report(problems.strayAnnotation(stray.name), stray);
  }
}
