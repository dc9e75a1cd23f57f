import type TS from "typescript";
import { describeMethod } from "../../runtime/support/method.js";
import type { Range, WovenMethod } from "../analysis/plan.js";
import { type Problem, problems } from "../diagnostics.js";

/** The member whose name is at `range`, or the function that is. */
function findWoven(ts: typeof TS, node: TS.Node, range: Range): TS.Node | undefined {
  if (node.pos > range.start || node.end < range.end) return undefined;
  const inner = ts.forEachChild(node, (child) => findWoven(ts, child, range));
  return inner ?? (ts.isClassElement(node) || (ts.isFunctionLike(node) && node.end === range.end) ? node : undefined);
}

/** Rejects a method that was woven as a future because its syntax did not tell, if the checker finds no promise. */
export function checkReturnType(
  ts: typeof TS,
  checker: TS.TypeChecker,
  sourceFile: TS.SourceFile,
  method: WovenMethod,
): Problem | undefined {
  const member = findWoven(ts, sourceFile, method.range)!;
  const is = (type: TS.Type, flags: TS.TypeFlags): boolean => (type.flags & flags) !== 0;
  for (const signature of checker.getNonNullableType(checker.getTypeAtLocation(member)).getCallSignatures()) {
    const declared = signature.getReturnType();
    const type = checker.getBaseConstraintOfType(declared) ?? declared;
    // A future stands in well for `void | Promise<void>`, which is how interfaces often leave the choice open.
    const parts = (type.isUnion() ? type.types : [type]).filter((part) => !is(part, ts.TypeFlags.VoidLike));
    const isPromise = (part: TS.Type): boolean =>
      is(part, ts.TypeFlags.Any | ts.TypeFlags.Never) || !!part.getProperty("then");
    if (!parts.length) return problems.hiddenVoid(describeMethod(method));
    if (!parts.every(isPromise)) return problems.returnsValue(describeMethod(method), checker.typeToString(declared));
  }
  return undefined;
}
