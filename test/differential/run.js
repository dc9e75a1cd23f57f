// Annotates every class, then every method, function and interface, in the TypeScript that real packages ship, and compares the two emitters.
// Usage: npm run differential [-- FOLDER...]
import { readdirSync, readFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { installed } from "../support/project.js";
import { annotate, compareEmitters, LEVELS } from "./compare.js";

const PACKAGES = ["rxjs/src", "piscina/src", "ajv/lib"];
const folders =
  process.argv.length > 2 ? process.argv.slice(2).map((folder) => resolve(folder)) : PACKAGES.map(installed);

// The AST emitter's host prints a warning for each method that stays synchronous.
console.warn = () => {};

for (const folder of folders) {
  const totals = { files: 0, class: 0, method: 0, function: 0, heir: 0, faults: 0 };
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile() || !/(?<!\.d)\.[cm]?tsx?$/.test(entry.name)) continue;
    const fileName = join(entry.parentPath, entry.name);
    const original = readFileSync(fileName, "utf8");
    for (const level of LEVELS) {
      const source = annotate(original, fileName, level);
      if (!source) continue;
      if (level === "class") totals.files++;
      try {
        totals[level] += compareEmitters(source, fileName);
      } catch (error) {
        totals.faults++;
        console.log(`${fileName}, each ${level} annotated: ${error.message}`);
      }
    }
  }
  console.log(
    `${relative(".", folder)}: ${totals.files} files with classes, ${totals.class} methods woven by class and ` +
      `${totals.method} by method, ${totals.heir} by interface, ${totals.function} functions, ${totals.faults} faults`,
  );
  if (totals.faults || !totals.files) process.exitCode = 1;
}
