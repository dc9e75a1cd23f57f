import type { Range } from "../../analysis/plan.js";
import type { Problem } from "../../diagnostics.js";

export type Finding = Problem & Range;

/** A problem in the compiler's terms, the same as under ts-patch. */
export function inCompilerTerms({ code, severity, message }: Problem): { category: 0 | 1; code: number; text: string } {
  return {
    category: severity === "error" ? 1 : 0,
    code: Number(code.replace("AW", "99")),
    text: `${code}: ${message}`,
  };
}
