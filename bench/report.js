import { readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { format } from "prettier";
import { drawChart } from "./chart.js";
import { formatRatio, verdictOf } from "./verdict.js";

const number = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
const table = (head, rows) =>
  rows.length ? [head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n") : "";
const markdown = (blocks) => format(blocks.filter(Boolean).join("\n\n"), { parser: "markdown" });
const having = (rows, figure) => rows.filter((row) => figure in row);
const weight = ({ kibibytes }) => `${kibibytes.toFixed(2)} KiB`;

function comparisonRow({ title, unit, ours, theirs, others, beside, ratio, rounds }) {
  const figure = (value) => `${number(value)}${unit === "/s" ? "" : " "}${unit}`;
  const also = others.map(([name, value]) => `${name} ${figure(value)}`).join(", ");
  return [title, figure(ours), `${beside} ${figure(theirs)}`, formatRatio(ratio), rounds, also];
}

function growthRow({ title, size, small, large }) {
  const pair = (index, unit) => `${number(small[index])} → ${number(large[index])} ${unit}`;
  const ratio = `${(large[0] / small[0]).toFixed(1)}x`;
  return [title, `${number(size / 10)} → ${number(size)}`, pair(0, "ms"), ratio, pair(1, "MiB")];
}

/** The tables as the docs show them, with no targets. */
export function formatFigures(rows) {
  const sections = [...new Set(rows.map(({ version }) => version))].flatMap((version) => {
    const own = rows.filter((row) => row.version === version);
    return [
      `### Node ${version}`,
      table(["Measure", "async-weave", "Beside", "Ratio", "Rounds", "Also"], having(own, "ratio").map(comparisonRow)),
      table(["Growth", "Size", "Time", "Time ratio", "Memory"], having(own, "large").map(growthRow)),
      table(
        ["Bundled, minified and gzipped", "Size"],
        having(own, "kibibytes").map((row) => [row.title, weight(row)]),
      ),
    ];
  });
  const machine = `${cpus().length} cores (${cpus()[0].model.trim()})`;
  return markdown([
    `Measured on ${machine}. A figure is the median of its rounds, or the best for a future call or a void call; one under "Also" is of a single trial.`,
    ...sections,
  ]);
}

function targetRow(row) {
  const { title, node, ratio, kibibytes, must, aim } = row;
  const [figure, unit] = kibibytes ? [weight(row), " KiB"] : [formatRatio(ratio), "x"];
  const met = { aim: "aim", must: "must", missed: "**neither**" }[verdictOf(kibibytes ?? ratio, row)];
  return [title, node, figure, must + unit, aim + unit, met];
}

/** The project's own targets: one that a measure must meet, and one to aim for. */
export function formatTargets(rows) {
  const targets = table(["Measure", "Node", "Figure", "Must", "Aim", "Met"], having(rows, "must").map(targetRow));
  return markdown([targets && "### Targets", targets]);
}

export async function writeDocs(rows) {
  const docs = join(import.meta.dirname, "../docs");
  const page = readFileSync(join(docs, "benchmarks.md"), "utf8");
  const place = /(?<=<!-- figures -->)[^]*(?=<!-- end of figures -->)/;
  if (!place.test(page)) throw new Error("docs/benchmarks.md needs <!-- figures --> and <!-- end of figures -->.");
  const figures = await formatFigures(rows);
  writeFileSync(
    join(docs, "benchmarks.md"),
    page.replace(place, () => `\n\n${figures}\n`),
  );
  writeFileSync(join(docs, "benchmarks.svg"), drawChart(having(rows, "ratio")));
}
