// Usage: npm run bench -- [--node 24] [--rounds N] [--write] [WORD...]
// A word selects a group (start, calls, policies, threads, jobs, esbuild, compilers, growth, size) or part of a title.
// --write puts the latest figure of every row, from this run or an earlier one, and the chart into docs/.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import asyncWeave from "async-weave/esbuild";
import { build } from "esbuild";
import { findNode } from "../scripts/node-version.js";
import { compare, grow, weigh } from "./measure.js";
import { comparisons, growths, sizes } from "./measures.js";
import { formatFigures, formatTargets, writeDocs } from "./report.js";

const { values: flags, positionals: words } = parseArgs({
  allowPositionals: true,
  options: { node: { type: "string", default: "24" }, rounds: { type: "string" }, write: { type: "boolean" } },
});
if (!/^\d+(?:,\d+)*$/.test(flags.node)) throw new Error("--node takes major versions, such as 24 or 20,24.");
if (!/^[1-9]\d*$/.test(flags.rounds ?? "1")) throw new Error("--rounds takes a whole number from 1.");

const rowsOf = (measures, take) =>
  flags.node.split(",").flatMap((major) => measures.map((measure) => ({ node: Number(major), ...measure, take })));
const keyOf = ({ title, node }) => `${title}, Node ${node}`;
const everyRow = [...rowsOf(comparisons, compare), ...rowsOf(growths, grow), ...rowsOf(sizes, weigh)];
const rows = [...new Map(everyRow.map((row) => [keyOf(row), row])).values()];

const isGroup = (word) => rows.some(({ group }) => group === word);
const matches = (row, word) => (isGroup(word) ? row.group === word : keyOf(row).includes(word));
const selected = rows.filter((row) => !words.length || words.some((word) => matches(row, word)));
if (!selected.length) throw new Error(`No measure matches: ${words.join(" ")}`);

await build({
  absWorkingDir: import.meta.dirname,
  entryPoints: ["woven/*.ts"],
  outdir: "dist",
  plugins: [asyncWeave()],
});

const saved = join(import.meta.dirname, "dist/figures.json");
const latest = existsSync(saved) ? JSON.parse(readFileSync(saved, "utf8")) : {};

for (const row of selected) {
  const start = performance.now();
  const node = findNode(row.node);
  const rounds = Number(flags.rounds ?? row.rounds);
  const version = execFileSync(node, ["-p", "process.versions.node"], { encoding: "utf8" }).trim();
  try {
    latest[keyOf(row)] = { version, rounds, ...row.take(node, { ...row, rounds }) };
    console.error(`${keyOf(row)} (${Math.round((performance.now() - start) / 1000)} s)`);
  } catch (error) {
    // The other rows are still worth their minutes.
    delete latest[keyOf(row)];
    console.error(`${keyOf(row)} failed: ${error.message}`);
    process.exitCode = 1;
  }
  writeFileSync(saved, JSON.stringify(latest));
}

const withFigures = (list) => list.flatMap((row) => (latest[keyOf(row)] ? { ...row, ...latest[keyOf(row)] } : []));
console.log(`${await formatFigures(withFigures(selected))}\n${await formatTargets(withFigures(selected))}`);

if (flags.write) {
  const missing = rows.map(keyOf).filter((key) => !latest[key]);
  if (missing.length) throw new Error(`--write needs a figure for every row. These have none:\n${missing.join("\n")}`);
  await writeDocs(withFigures(rows));
}
