import { isRate } from "./measures.js";

/** Which of a measure's two targets a figure met: "aim", "must", or "missed". */
export function verdictOf(figure, measure) {
  const meets = (target) => (isRate(measure) ? figure >= target : figure <= target);
  return meets(measure.aim) ? "aim" : meets(measure.must) ? "must" : "missed";
}

export const formatRatio = (ratio) => (ratio < 0.001 ? "under 0.001x" : `${ratio.toFixed(ratio < 0.1 ? 3 : 2)}x`);
