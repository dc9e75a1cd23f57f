import { isRate } from "./measures.js";

/** Which of its two targets a comparison met: "aim", "must", or "missed". */
export function verdictOf(comparison) {
  const meets = (target) => (isRate(comparison) ? comparison.ratio >= target : comparison.ratio <= target);
  return meets(comparison.aim) ? "aim" : meets(comparison.must) ? "must" : "missed";
}

export const formatRatio = (ratio) => `${ratio.toFixed(ratio < 0.1 ? 3 : 2)}x`;
