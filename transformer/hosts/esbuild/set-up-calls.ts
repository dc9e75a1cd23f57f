import { readModuleTable } from "../../analysis/module-table.js";
import { parse } from "../../analysis/parse.js";
import { dottedName, walk } from "../../analysis/syntax.js";

export type SetUpCall = "provideInstance" | "carryContext";

const NAMES = /\b(?:provideInstance|carryContext|enableOpenTelemetry)\b/;

/** Which of the functions that set a worker up the module calls as it loads, that is, outside any function. */
export function findSetUpCalls(path: string, text: string): Set<SetUpCall> {
  const calls = new Set<SetUpCall>();
  const program = NAMES.test(text) && parse(path, text);
  if (!program || !("body" in program)) return calls;
  const { locals } = readModuleTable(path, program.body);
  walk(program, ({ node }) => {
    const [head = "", ...members] = (node.type === "CallExpression" && dottedName(node.callee)) || [];
    const reference = locals.get(head);
    const name = reference?.type === "import" ? [...reference.path, ...members].at(-1) : undefined;
    if (name === "provideInstance" || name === "carryContext") calls.add(name);
    // It carries the trace, so threads need its module as they need a carried storage's.
    if (name === "enableOpenTelemetry") calls.add("carryContext");
    return !node.type.includes("Function");
  });
  return calls;
}
