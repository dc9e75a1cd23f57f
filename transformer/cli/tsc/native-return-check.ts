// The check of hosts/return-check.ts, for a checker that is in another process.
import type { Node } from "typescript7/ast";
import type * as Native from "typescript7/async";
import { describeMethod } from "../../../runtime/support/method.js";
import type { Range, WovenMethod } from "../../analysis/plan.js";
import { type Problem, problems } from "../../diagnostics.js";
import type { Finding } from "../../toolchain/compiler-terms.js";

/** The member whose name is at `range`, or the function that fills it. */
function findMember(node: Node, range: Range): Node | undefined {
  if (node.pos > range.start || node.end < range.end) return undefined;
  const inner = node.forEachChild((child) => findMember(child, range));
  const isFunction = node.end === range.end && "parameters" in node && !!node.parameters;
  const isMember = node.parent && "members" in node.parent && !!node.parent.members;
  return inner ?? (isFunction || isMember ? node : undefined);
}

async function checkMember(
  { TypeFlags }: typeof Native,
  checker: Native.Checker,
  member: Node,
  method: string,
): Promise<Problem | undefined> {
  const callable = await checker.getNonNullableType(await checker.getTypeAtLocation(member));
  for (const signature of await callable.getCallSignatures()) {
    const declared = await signature.getReturnType();
    const type = (await checker.getBaseConstraintOfType(declared)) ?? declared;
    const parts = (type.isUnionType() ? await type.getTypes() : [type]).filter(
      ({ flags }) => !(flags & TypeFlags.VoidLike),
    );
    if (!parts.length) return problems.hiddenVoid(method);
    for (const part of parts) {
      if (part.flags & (TypeFlags.Any | TypeFlags.Never) || (await part.getProperty("then"))) continue;
      return problems.returnsValue(method, await checker.typeToString(declared));
    }
  }
  return undefined;
}

export async function checkReturnTypes(
  native: typeof Native,
  program: Native.Program,
  fileName: string,
  methods: readonly WovenMethod[],
): Promise<Finding[]> {
  const file = await program.getSourceFile(fileName);
  const findings: Finding[] = [];
  for (const method of methods) {
    // It is missing if the file was saved again a moment ago.
    const member = file && findMember(file, method.range);
    const problem = member && (await checkMember(native, program.getProject().checker, member, describeMethod(method)));
    if (problem) findings.push({ ...problem, ...method.range });
  }
  return findings;
}
