import { isRate } from "./measures.js";
import { formatRatio } from "./verdict.js";

const COLOURS = ["#2b6cb0", "#d9822b", "#2f855a"];
const [LEFT, SCALE, TOP, BAR, ROW] = [480, 150, 56, 11, 18];
const LONGEST = 2.5;

/** Draws each measure's cost as a share of its contender's, so that shorter is better on every row. */
export function drawChart(comparisons) {
  const versions = [...new Set(comparisons.map(({ version }) => version))];
  const colourOf = (version) => COLOURS[versions.indexOf(version) % COLOURS.length];
  const [width, height] = [LEFT + SCALE * LONGEST + 60, TOP + comparisons.length * ROW + 10];
  const rows = comparisons.flatMap((comparison, index) => {
    const { title, beside, ratio, version } = comparison;
    const cost = isRate(comparison) ? 1 / ratio : ratio;
    const [y, length] = [TOP + index * ROW, Math.round(Math.min(cost, LONGEST) * SCALE)];
    return [
      `<text x="${LEFT - 8}" y="${y + BAR - 1}" text-anchor="end">${title.replaceAll("`", "")} (${beside})</text>`,
      `<rect x="${LEFT}" y="${y}" width="${length}" height="${BAR}" fill="${colourOf(version)}"/>`,
      `<text x="${LEFT + length + 4}" y="${y + BAR - 1}" font-size="10">${formatRatio(cost)}</text>`,
    ];
  });
  const legend = versions.map(
    (version, index) => `<text x="${LEFT + index * 110}" y="40" fill="${colourOf(version)}">■ Node ${version}</text>`,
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
