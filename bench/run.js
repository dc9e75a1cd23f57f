// Usage: npm run bench -- [--node 20,24] [--rounds 5] [--write] [WORD...]
// Words select measures by group or title. --write puts a whole run's figures and chart into docs/.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { parseArgs } from "node:util";
import asyncWeave from "async-weave/esbuild";
import { build } from "esbuild";
import { findNode } from "../scripts/node-version.js";
import { comparisons, growths, isRate } from "./measures.js";
import { formatReport, writeDocs } from "./report.js";

const { values: flags, positionals: words } = parseArgs({
  allowPositionals: true,
  options: {
    node: { type: "string", default: "20,24" },
    rounds: { type: "string", default: "5" },
    write: { type: "boolean" },
  },
});
if (flags.write && words.length)
  throw new Error("--write takes a whole run. Leave out the words that select measures.");
const isSelected = (...names) => !words.length || words.some((word) => names.some((name) => name.includes(word)));
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

function trial(node, script, args) {
  const file = join(import.meta.dirname, "trials", `${script}.js`);
  const options = {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
    env: { ...process.env, NO_COLOR: "1", FORCE_COLOR: "0" },
  };
  return execFileSync(node, ["--expose-gc", "--no-warnings", file, ...args.map(String)], options)
    .trim()
    .split(" ")
    .map(Number);
}

/** Runs the variants in turn, round after round, so that a slow spell of the machine falls on all of them. */
function medians(node, script, variants, args) {
  const rounds = Array.from({ length: Number(flags.rounds) }, () =>
    variants.map((variant) => trial(node, script, [variant, ...args])),
  );
  return variants.map((_, variant) =>
    rounds[0][variant].map((_, figure) => median(rounds.map((round) => round[variant][figure]))),
  );
}

function compare(node, measure) {
  console.error(measure.title);
  const contenders = ["async-weave", ...measure.others];
  const figures = Object.fromEntries(
    medians(node, measure.script, contenders, measure.args).map(([figure], index) => [contenders[index], figure]),
  );
  const best = Math[isRate(measure) ? "max" : "min"](...measure.beside.map((name) => figures[name]));
  return { ...measure, figures, ratio: figures["async-weave"] / best };
}

function grow(node, growth) {
  console.error(growth.title);
  const [small, large] = medians(node, "growth", [growth.size / 10, growth.size], [growth.workload]);
  return { ...growth, small, large };
}

await build({
  absWorkingDir: import.meta.dirname,
  entryPoints: ["woven/subjects.ts"],
  outdir: "dist",
  plugins: [asyncWeave()],
});

const runs = flags.node
  .split(",")
  .map(findNode)
  .map((node) => ({
    version: execFileSync(node, ["-p", "process.versions.node"], { encoding: "utf8" }).trim(),
    comparisons: comparisons
      .filter(({ group, title }) => isSelected(group, title))
      .map((measure) => compare(node, measure)),
    growths: growths.filter(({ title }) => isSelected("growth", title)).map((growth) => grow(node, growth)),
  }));
const results = { runs, rounds: Number(flags.rounds), kibibytes: trial(process.execPath, "size", [])[0] };
console.log(formatReport(results));
if (flags.write) await writeDocs(results);
