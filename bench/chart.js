import { isRate } from "./measures.js";
import { formatRatio } from "./verdict.js";

const COLOURS = ["#d9822b", "#2b6cb0", "#2f855a"];
const [LEFT, SCALE, TOP, BAR] = [400, 150, 56, 10];
const LONGEST = 3;

/** Draws each measure's cost as a share of its contender's, so that shorter is better on every row. */
export function drawChart(runs) {
  const rowHeight = runs.length * (BAR + 1) + 9;
  const { comparisons } = runs[0];
  const [width, height] = [LEFT + SCALE * LONGEST + 60, TOP + comparisons.length * rowHeight + 10];
  const rows = comparisons.flatMap(({ title, beside }, row) => {
    const top = TOP + row * rowHeight;
    const bars = runs.map((run, index) => {
      const comparison = run.comparisons[row];
      const cost = isRate(comparison) ? 1 / comparison.ratio : comparison.ratio;
      const [y, length] = [top + index * (BAR + 1), Math.round(Math.min(cost, LONGEST) * SCALE)];
      return (
        `<rect x="${LEFT}" y="${y}" width="${length}" height="${BAR}" fill="${COLOURS[index]}"/>` +
        `<text x="${LEFT + length + 4}" y="${y + BAR - 1}" font-size="10">${formatRatio(cost)}</text>`
      );
    });
    return [
      `<text x="${LEFT - 8}" y="${top + rowHeight / 2}" text-anchor="end">${title} (${beside.join(", ")})</text>`,
      ...bars,
    ];
  });
  const legend = runs.map(
    ({ version }, index) => `<text x="${LEFT + index * 110}" y="40" fill="${COLOURS[index]}">■ Node ${version}</text>`,
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="12">`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    `<text x="${width / 2}" y="20" text-anchor="middle" font-size="14">Cost as a share of the contender's. Shorter is better; the line is level.</text>`,
    `<path d="M${LEFT + SCALE} ${TOP - 6}V${height - 8}" stroke="#aaa" stroke-dasharray="3"/>`,
    ...legend,
    ...rows,
    "</svg>\n",
  ].join("\n");
}
