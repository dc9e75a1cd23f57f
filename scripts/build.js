// Builds dist/esm and dist/cjs. Everything follows from package.json's entry points and from what they import.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./build/bundle.js";
import { copyDeclarations, emitDeclarations } from "./build/declarations.js";
import { commands, dist, hostEntries, runtimeEntries } from "./build/entries.js";

rmSync(dist, { recursive: true, force: true });
try {
  const [, withDefault] = await Promise.all([
    emitDeclarations(),
    Promise.all([bundle("cjs", runtimeEntries), bundle("cjs", hostEntries)]),
    // The worker command runs tasks, so it shares the runtime's core.
    bundle("esm", [...runtimeEntries, ...commands]),
    // A plugin gets its own copy of the little that it takes from the runtime, and so never loads the core.
    bundle("esm", hostEntries),
  ]);
  copyDeclarations(withDefault.flat());
  writeFileSync(join(dist, "cjs/package.json"), '{ "type": "commonjs", "sideEffects": false }\n');
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
