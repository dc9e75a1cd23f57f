// Our problems, as TypeScript shows its own.
import type TS from "typescript";
import type { Range } from "../analysis/plan.js";
import type { Problem } from "../diagnostics.js";

export type Finding = Problem & Range;

export function inCompilerTerms({ code, severity, message }: Problem): { category: 0 | 1; code: number; text: string } {
  return {
    category: severity === "error" ? 1 : 0,
    // TypeScript's codes are numbers, and none of its own looks like this.
    code: Number(code.replace("AW", "99")),
    text: `${code}: ${message}`,
  };
}

/** For TypeScript 5.9 and 6. */
export function toClassicDiagnostic(file: TS.SourceFile, finding: Finding): TS.Diagnostic {
  const { text: messageText, ...kind } = inCompilerTerms(finding);
  return { ...kind, messageText, file, start: finding.start, length: finding.end - finding.start };
}
