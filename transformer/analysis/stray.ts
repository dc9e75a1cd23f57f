// An annotation on a function, a variable or a type is not valid syntax, so it is not in the tree. TypeScript objects
// only when it checks types. Otherwise it drops the annotation, and the code would silently run on its caller's stack.
import type { ParseResult, Program } from "oxc-parser";
import { problems } from "../diagnostics.js";
import { countUpTo } from "../source-text.js";
import type { FileContext } from "./file-context.js";
import { parseWithErrors } from "./parse.js";
import type { Range } from "./plan.js";
import { walk } from "./syntax.js";

interface StrayDecorator extends Range {
  readonly name: string;
}

type Parsed = Pick<ParseResult, "program" | "errors">;

const NAME = /^@([\p{ID_Continue}$.]+)/u;
const DECLARATION = /^(?:function|const|let|var|enum|interface|type|namespace)\b/;
const STAND_IN = "class _{}";

/** The start of the declaration at which the parser gave up, if it did so at one. */
function findRefusedDeclaration(text: string, { program, errors }: Parsed): number | undefined {
  const keyword = program.body.length ? undefined : errors.at(-1)?.labels[0]?.start;
  if (keyword === undefined || !DECLARATION.test(text.slice(keyword))) return undefined;
  return text.slice(0, keyword).replace(/(?<=[\s)])async\s+$/, "").length;
}

/**
 * The parser gives up at most declarations that have a decorator. With a class put before each, to take its decorators,
 * the file parses. `program` is then that of the mended text, and serves only to say what their names mean.
 */
export function findStrayDecorators(
  fileName: string,
  text: string,
  parsed: Parsed,
): { program: Program; strays: StrayDecorator[] } {
  const standInEnds: number[] = [];
  for (let at; (at = findRefusedDeclaration(text, parsed)) !== undefined && at > (standInEnds.at(-1) ?? 0);) {
    text = text.slice(0, at) + STAND_IN + text.slice(at);
    standInEnds.push(at + STAND_IN.length);
    const mended = parseWithErrors(fileName, text);
    if (!("program" in mended)) break;
    parsed = mended;
  }

  const { program, errors } = parsed;
  const starts = errors.flatMap(({ labels: [label] }) => label?.start ?? []);
  if (standInEnds.length) {
    walk(program, ({ node, parent }) => {
      if (node.type === "Decorator" && standInEnds.includes(parent!.node.end)) starts.push(node.start);
      return true;
    });
  }
  const strays = starts.flatMap((inMended) => {
    const name = NAME.exec(text.slice(inMended))?.[1];
    const start = inMended - STAND_IN.length * countUpTo(standInEnds, inMended);
    return name ? [{ start, end: start + 1 + name.length, name }] : [];
  });
  return { program, strays };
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
