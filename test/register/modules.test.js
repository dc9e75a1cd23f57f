import assert from "node:assert/strict";
import { it } from "node:test";
import { createApp, mailer, WOVEN } from "../cli/command.js";
import { createProject, run, succeeds } from "../support/project.js";
import { BARE_MODULES } from "./as-built.js";
import { load, transpilers } from "./loading.js";

const packages = transpilers["TypeScript 7"];

for (const type of ["module", "commonjs"]) {
  it(`finds what the compiler finds, in a ${type} package`, async () => {
    const files = {
      "package.json": { type, imports: { "#own/*": "./src/*.js" } },
      "src/main.ts": `import { a } from "./a.js"; import { b } from "./b"; import { c } from "./c";
        import { d } from "@lib/d.js"; import { e } from "#own/e"; import { f } from "./f.js"; import { g } from "raw";
        console.log(a, b, c, d, e, f, g); import("./mailer.js");`,
      "src/a.ts": 'export const a: string = "a";',
      "src/a.js": 'throw new Error("stale output");',
      "src/b.tsx": 'export const b: string = "b";',
      "src/c/index.ts": 'export enum Letters { c = "c" } export const c = Letters.c;',
      "src/lib/d.ts": 'export const d: string = "d";',
      "src/e.ts": 'export const e: string = "e";',
      "src/f.js": type === "module" ? 'export { b as f } from "./b.js";' : 'exports.f = require("./b.js").b;',
      "node_modules/raw/package.json": { type, exports: "./index.ts" },
      "node_modules/raw/index.ts": 'export const g: string = "g";',
      "src/lib/annotations.ts": 'export { Async } from "async-weave";',
      "src/mailer.ts": mailer("@lib/annotations.js"),
    };
    const project = createApp(files, { packages, compilerOptions: { paths: { "@lib/*": ["./src/lib/*"] } } });
    assert.equal(await succeeds(load(project, "src/main.ts")), `a b c d e b g\n${WOVEN}`);
  });

  it(`finds JSON through paths, in a ${type} package`, async () => {
    const attributes = type === "module" ? 'with { type: "json" }' : "";
    const files = {
      "package.json": { type },
      "src/main.ts": `import data from "@/data.json" ${attributes}; console.log(data.size);`,
      "src/data.json": { size: 3 },
    };
    const project = createApp(files, { packages, compilerOptions: { paths: { "@/*": ["./absent/*", "./src/*"] } } });
    assert.equal(await succeeds(load(project, "src/main.ts")), "3\n");
  });

  it(`loads TypeScript in a worker thread, in a ${type} package`, async () => {
    const main = 'import { Worker } from "node:worker_threads"; new Worker("./src/mailer.ts");';
    const project = createApp(
      { "package.json": { type }, "src/main.ts": main, "src/mailer.ts": mailer() },
      { packages },
    );
    assert.equal(await succeeds(load(project, "src/main.ts")), WOVEN);
  });
}

it("gives CommonJS the real require, and lets each format load the other", async () => {
  const files = {
    "src/main.cts": `const { kind } = require("./kind.mjs"); const { count } = require("./once.cjs");
      console.log(require.main === module, require.cache[__filename] === module, kind, require("./data.json").size);
      import("./importer.mjs").then(({ counted }) => console.log(count === counted));`,
    "src/kind.mts": 'export { kind } from "./inner.js";',
    "src/inner.ts": 'export const kind: string = "esm";',
    "src/data.json": { size: 3 },
    "src/once.cts": "export const count: object = {};",
    "src/imported.cts": "export const isReal: boolean = !!require.extensions && require.main !== module;",
    "src/importer.mts": `import { isReal } from "./imported.cjs"; console.log(isReal);
      export { count as counted } from "./once.cjs";`,
  };
  assert.equal(await succeeds(load(createApp(files, { packages }), "src/main.cts")), "true true esm 3\ntrue\ntrue\n");
});

it("lets a module import what CommonJS has through export *", async () => {
  const files = {
    "src/main.ts": 'import { count, run, Kind } from "./barrel.cjs"; console.log(count, run(), Kind.One);',
    "src/barrel.cts": 'export * from "./middle.cjs";',
    "src/middle.cts": 'export * from "./inner.cjs"; export function run(): number { return 2; }',
    "src/inner.cts": "export const { count } = { count: 1 }; export enum Kind { One = 3 }",
  };
  assert.equal(await succeeds(load(createApp(files, { packages }), "src/main.ts")), "1 2 3\n");
});

it("tells the format from the syntax where nothing else says it", async () => {
  const files = {
    "package.json": {},
    "main.ts": 'await import("./old.ts"); export {};',
    "old.ts": "console.log(typeof require as string);",
  };
  assert.equal(await succeeds(load(createProject(files, { packages }), "main.ts")), "function\n");
});

it("can be given to --require", async () => {
  const project = createApp({ "src/main.ts": mailer() }, { packages });
  assert.equal(await succeeds(project.node("--require", "async-weave/register", "src/main.ts")), WOVEN);
});

it("uses the tsconfig that ASYNC_WEAVE_TSCONFIG names", async () => {
  const files = {
    "tsconfig.app.json": { compilerOptions: { experimentalDecorators: true } },
    "src/main.ts": "const count = (...args: unknown[]) => console.log(args.length); class A { @count run() {} }",
  };
  const { directory: cwd } = createApp(files, { packages });
  const env = { ASYNC_WEAVE_TSCONFIG: "tsconfig.app.json", NODE_OPTIONS: "--import async-weave/register" };
  assert.equal(await succeeds(run(process.execPath, ["src/main.ts"], { cwd, env })), "3\n");
});

it("reads a specifier as a URL", async () => {
  const main = `const [a, b] = [await import("./100%25.js?a"), await import("./100%25.js?b")];
    console.log(a.query, b.query); export {};`;
  const files = { "src/main.ts": main, "src/100%.ts": "export const query: string = new URL(import.meta.url).search;" };
  assert.equal(await succeeds(load(createApp(files, { packages }), "src/main.ts")), "?a ?b\n");
});

it("takes a file with only import.meta or a top-level await for a module", async () => {
  const project = createProject({ ...BARE_MODULES, "package.json": {} }, { packages: ["esbuild"] });
  const lines = (await succeeds(load(project, "src/main.ts"))).trim().split("\n");
  assert.deepEqual(lines.toSorted(), ["await 1", "for await 1", "inner await function", "meta string"]);
});

it("follows Node's conditions, however they are given, and no others", async () => {
  const targets = { absent: "./absent.js", test: "./fake.js", source: "./source.ts", default: "./real.js" };
  const files = {
    "package.json": { imports: { "#db": targets } },
    "main.cts": 'import "#db";',
    "main.mts": 'import "#db";',
  };
  for (const name of ["fake", "source", "real"]) files[`${name}.ts`] = `console.log("${name}");`;
  const { directory: cwd } = createProject(files, { packages: ["esbuild"] });
  const start = (flags, env, main = "main.cts") =>
    run(process.execPath, [...flags, "--import", "async-weave/register", main], { cwd, env });
  assert.equal(await succeeds(start([])), "real\n");
  assert.equal(await succeeds(start(["-C", "test"])), "fake\n");
  assert.equal(await succeeds(start([], { NODE_OPTIONS: '--conditions="test"' })), "fake\n");
  assert.equal(await succeeds(start(["--conditions", "test"], {}, "main.mts")), "fake\n");
  assert.match((await start(["--conditions=absent"])).stderr, /MODULE_NOT_FOUND/);
});

it("finds a file that the program writes after failing to import it", async () => {
  const main = `import { writeFileSync } from "node:fs";
    await import("./late.js").catch(() => writeFileSync("late.ts", "console.log('late' as string);"));
    await import("./late.js");`;
  assert.equal(await succeeds(load(createProject({ "main.ts": main }, { packages }), "main.ts")), "late\n");
});

it("weaves while the program is importing the packages that weaving uses", async () => {
  const main = 'for (const name of ["magic-string", "oxc-parser", "js-tokens", "./mailer.js"]) import(name);';
  const files = { "main.js": main, "mailer.ts": mailer() };
  const project = createProject(files, { packages: ["esbuild", "magic-string", "oxc-parser", "js-tokens"] });
  assert.equal(await succeeds(load(project, "main.js")), WOVEN);
});

it("lowers import() under module: commonjs with esbuild too, also of a file that must stay a module", async () => {
  const files = {
    "package.json": {},
    "src/main.ts": `import("./plugin").then((plugin) => console.log(typeof plugin.default))
      .then(() => import("./meta.mjs")).then(({ url }) => console.log(url.endsWith("meta.mts")));`,
    "src/plugin.ts": "export default function plugin() {}",
    "src/meta.mts": "export const url: string = import.meta.url;",
  };
  const project = createApp(files, { packages: ["esbuild"], compilerOptions: { module: "commonjs" } });
  assert.equal(await succeeds(load(project, "src/main.ts")), "function\ntrue\n");
});

it("weaves a function in JavaScript that has no decorator", async () => {
  const main = `import { asyncFunction } from "async-weave";
    asyncFunction(async (to) => console.log("sent", to))("ada");
    console.log("caller");`;
  assert.equal(await succeeds(load(createProject({ "main.js": main }, { packages }), "main.js")), WOVEN);
});
