// Programs that print how they were compiled and resolved, to be run both through the loader and as a build.
import assert from "node:assert/strict";
import { asyncWeave, BASE_OPTIONS, mailer } from "../cli/command.js";
import { createProject, run, succeeds } from "../support/project.js";

/** What every set of options can run. */
const COMMON = {
  "node_modules/callable/index.js": "module.exports = Object.assign(() => 1, { default: 'own default', extra: 1 });",
  "node_modules/dual/package.json": { exports: { import: "./index.mjs", require: "./index.cjs" } },
  "node_modules/dual/index.mjs": 'export const format = "import";',
  "node_modules/dual/index.cjs": 'exports.format = "require";',
  "src/plugin.ts": "export default function plugin() {}",
  "src/legacy.cts": `import whole = require("callable");
    export = { whole: typeof whole, later: import("dual").then(({ format }) => format) };`,
  "src/db.ts": 'export const db: string = "real";',
  "src/db.fake.ts": 'export const db: string = "fake";',
  "src/script.ts": `console.log("script", typeof require, (function (this: unknown) { return !this; })());`,
  "src/types-only.ts": `import type { db } from "./db.js"; console.log("types only", typeof require);`,
  "src/unused.ts": 'console.log("unused import ran"); export const unused = 1;',
  "src/mailer.ts": mailer(),
  "src/main.ts": `import * as namespace from "callable";
    import byDefault from "callable";
    import { format } from "dual";
    import { db } from "#db";
    import { db as viaName } from "app/db";
    import { unused } from "./unused.js";
    import "./script.js";
    import "./types-only.js";
    class Fields { declared?: number }
    async function main() {
      console.log(typeof require, typeof namespace, typeof byDefault, format, db, viaName);
      console.log(Object.keys(new Fields()), main.constructor.name);
      console.log(typeof (await import("./plugin.js")).default, typeof (await import("callable")).default);
      const legacy = await import("./legacy.cjs");
      console.log((await import("dual")).format, await (legacy.default ?? legacy).later);
      await import("./mailer.js");
    }
    main();`,
};

/** Files with no import or export, which only their syntax shows to be modules. */
export const BARE_MODULES = {
  "src/meta.ts": 'console.log("meta", typeof (() => import.meta.url)());',
  "src/awaits.ts": 'if (true) console.log("await", await Promise.resolve(1));',
  "src/loops.ts": 'for await (const item of [1]) console.log("for await", item);',
  "src/inner.ts": 'const inner = async () => await 1; console.log("inner await", typeof require);',
  "src/main.ts": 'import "./meta.js"; import "./awaits.js"; import "./loops.js"; import "./inner.js";',
};

export async function assertRunsAsBuilt({ packages, type, options, files = COMMON, flags = ["--conditions=test"] }) {
  const compilerOptions = { ...BASE_OPTIONS, strict: undefined, noCheck: true, ...options };
  const manifest = {
    name: "app",
    type,
    imports: { "#db": { test: "./out/db.fake.js", default: "./out/db.js" } },
    exports: { "./*": "./out/*.js" },
  };
  const project = createProject(
    { ...files, "package.json": manifest, "tsconfig.json": { compilerOptions } },
    { packages },
  );
  const node = (...args) => succeeds(run(process.execPath, [...flags, ...args], { cwd: project.directory }));
  const loaded = await node("--import", "async-weave/register", "src/main.ts");
  await succeeds(asyncWeave(project, "tsc"));
  assert.equal(loaded, await node("out/main.js"));
  project.write({ "out/db.js": "throw 1;", "out/db.fake.js": "throw 1;" });
  assert.equal(await node("--import", "async-weave/register", "src/main.ts"), loaded, "cached, beside stale output");
}
