// Runs one suite: `quick` is test/**/*.test.js, and `slow` is test/**/*.slow.js. Further words filter by path.
// --every-node keeps only the files that must run on each Node version, for a run that repeats another.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, sep } from "node:path";
import { parseArgs } from "node:util";

/** Their slow files test other tools, or choose a Node for themselves. */
const ONE_NODE_FOLDERS = [
  "cli",
  "differential",
  "examples",
  "hosts",
  "nest",
  "package",
  "released",
  "serverless",
  "weaving",
];

const { values, positionals } = parseArgs({ allowPositionals: true, options: { "every-node": { type: "boolean" } } });
const [suite, ...filters] = positionals;
const needsOneNode = (file) => file.endsWith(".slow.js") && ONE_NODE_FOLDERS.includes(file.split(sep)[0]);
const suffix = { quick: ".test.js", slow: ".slow.js" }[suite];
const files = readdirSync(join(import.meta.dirname, "../test"), { recursive: true })
  .filter((file) => file.endsWith(suffix) && (!filters.length || filters.some((filter) => file.includes(filter))))
  .filter((file) => !(values["every-node"] && needsOneNode(file)))
  .map((file) => join(import.meta.dirname, "../test", file));
if (!files.length) throw new Error(`No test file matches: ${process.argv.slice(2).join(" ")}`);

const flags = [
  "--test",
  "--test-reporter=spec",
  `--test-concurrency=${availableParallelism()}`,
  "--test-timeout=900000",
];
process.exitCode = spawnSync(process.execPath, [...flags, ...files], { stdio: "inherit" }).status ?? 1;
