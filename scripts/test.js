// Runs one suite: `quick` is test/**/*.test.js, and `slow` is test/**/*.slow.js. Further words filter by path.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";

const [suite, ...filters] = process.argv.slice(2);
const suffix = { quick: ".test.js", slow: ".slow.js" }[suite];
const files = readdirSync(join(import.meta.dirname, "../test"), { recursive: true })
  .filter((file) => file.endsWith(suffix) && (!filters.length || filters.some((filter) => file.includes(filter))))
  .map((file) => join(import.meta.dirname, "../test", file));
if (!files.length) throw new Error(`No test file matches: ${process.argv.slice(2).join(" ")}`);

const flags = [
  "--test",
  "--test-reporter=spec",
  `--test-concurrency=${availableParallelism()}`,
  "--test-timeout=900000",
];
process.exitCode = spawnSync(process.execPath, [...flags, ...files], { stdio: "inherit" }).status ?? 1;
