// Builds dist/esm and dist/cjs.
import { execFileSync } from "node:child_process";
import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { buildSync } from "esbuild";

const root = join(import.meta.dirname, "..");
const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

rmSync(join(root, "dist"), { recursive: true, force: true });
for (const project of ["tsconfig.json", "tsconfig.cjs.json"]) {
  // TypeScript 7 builds several times faster; `npm run typecheck` holds the source to TypeScript 6 as well.
  const compiler = join(root, "node_modules/typescript7/bin/tsc");
  execFileSync(process.execPath, [compiler, "-p", join(root, project)], { stdio: "inherit" });
}
writeFileSync(join(root, "dist/cjs/package.json"), '{ "type": "commonjs", "sideEffects": false }\n');

// A thread's script travels as text, so that it needs no file of ours wherever a bundler moves the package.
const threadMain = join(root, "dist/esm/runtime/threads/inside/main.js");
const options = { bundle: true, platform: "node", format: "esm", minifyWhitespace: true, write: false };
const text = JSON.stringify(buildSync({ entryPoints: [threadMain], ...options }).outputFiles[0].text);
writeFileSync(join(root, "dist/esm/runtime/threads/script.js"), `export const THREAD_SCRIPT = ${text};\n`);
writeFileSync(join(root, "dist/cjs/runtime/threads/script.js"), `exports.THREAD_SCRIPT = ${text};\n`);

for (const entry of Object.values(manifest.exports)) {
  if (entry.require) exposeDefaultExport(join(root, entry.require));
}

/** Makes `require("async-weave/esbuild")` the plugin itself, as well as its `.default`. */
function exposeDefaultExport(file) {
  const stem = file.slice(0, -".js".length);
  if (!/^export default /m.test(readFileSync(`${stem}.d.ts`, "utf8"))) return;
  const inner = `./${basename(stem)}.module.js`;
  renameSync(file, `${stem}.module.js`);
  renameSync(`${stem}.d.ts`, `${stem}.module.d.ts`);
  writeFileSync(file, `module.exports = require("${inner}").default;\nmodule.exports.default = module.exports;\n`);
  writeFileSync(
    `${stem}.d.ts`,
    `import plugin from "${inner}";\ndeclare const entry: typeof plugin & { default: typeof plugin };\nexport = entry;\n`,
  );
}
