import { readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { format } from "prettier";
import { drawChart } from "./chart.js";
import { formatRatio, verdictOf } from "./verdict.js";

const number = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
const table = (head, rows) =>
  rows.length ? [head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n") : "";

function comparisonRow(comparison) {
  const { title, unit, figures, others, beside, ratio, must, aim } = comparison;
  const figure = (name) => `${number(figures[name])}${unit === "/s" ? "" : " "}${unit}`;
  const named = (names) => names.map((name) => `${name} ${figure(name)}`).join(", ");
  const met = { aim: "aim", must: "must", missed: "**neither**" }[verdictOf(comparison)];
  const rest = others.filter((name) => !beside.includes(name));
  return [title, figure("async-weave"), named(beside), formatRatio(ratio), `${must}x, ${aim}x`, met, named(rest)];
}

function growthRow({ title, size, small, large }) {
  const pair = (index, unit) => `${number(small[index])} → ${number(large[index])} ${unit}`;
  return [
    title,
    `${number(size / 10)} → ${number(size)}`,
    pair(0, "ms"),
    `${(large[0] / small[0]).toFixed(1)}x`,
    pair(1, "MiB"),
  ];
}

export function formatReport({ runs, rounds, kibibytes }) {
  const sections = runs.flatMap(({ version, comparisons, growths }) => [
    `### Node ${version}`,
    table(["Measure", "async-weave", "Beside", "Ratio", "Must, aim", "Met", "Also"], comparisons.map(comparisonRow)),
    table(["Growth", "Size", "Time", "Time ratio", "Memory"], growths.map(growthRow)),
  ]);
  return [
    `Medians of ${rounds} rounds on ${cpus().length} cores (${cpus()[0].model.trim()}).`,
    `\`Async\`, \`enableAsync\`, \`PoolExecutor\` and \`Future\`, bundled, minified and gzipped: ${kibibytes.toFixed(2)} KiB (must 6, aim 4).`,
    ...sections.filter(Boolean),
  ].join("\n\n");
}

export async function writeDocs(results) {
  const docs = join(import.meta.dirname, "../docs");
  const page = readFileSync(join(docs, "benchmarks.md"), "utf8");
  const filled = page.replace(
    /(?<=<!-- figures -->)[^]*(?=<!-- end of figures -->)/,
    () => `\n\n${formatReport(results)}\n\n`,
  );
  writeFileSync(join(docs, "benchmarks.md"), await format(filled, { parser: "markdown" }));
  writeFileSync(join(docs, "benchmarks.svg"), drawChart(results.runs));
}
