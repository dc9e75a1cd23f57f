// Builds dist/esm and dist/cjs. Everything follows from package.json's entry points and from what they import.
import { rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { bundle, bundleForWorkerd } from "./build/bundle.js";
import { copyDeclarations, emitDeclarations } from "./build/declarations.js";
import { commands, dist, hostEntries, loneEntries, runtimeEntries, workerdEntries } from "./build/entries.js";

/** A plugin gets its own copy of the little that it takes from the runtime, and so never loads the core. */
const bundleTransformer = (format) => [
  bundle(format, hostEntries, "shared"),
  ...loneEntries.map((name) => bundle(format, [name], basename(name))),
];

rmSync(dist, { recursive: true, force: true });
try {
  const [withDefault] = await Promise.all([
    Promise.all([bundle("cjs", runtimeEntries, "chunks"), ...bundleTransformer("cjs")]),
    // The worker command runs tasks, so it shares the runtime's core.
    bundle("esm", [...runtimeEntries, ...commands], "chunks"),
    ...bundleTransformer("esm"),
    bundleForWorkerd(workerdEntries),
    emitDeclarations(),
  ]);
  copyDeclarations(withDefault.flat());
  writeFileSync(join(dist, "cjs/package.json"), '{ "type": "commonjs", "sideEffects": false }\n');
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
