import assert from "node:assert/strict";
import { chmodSync, chownSync, cpSync, existsSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { appendFileSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { weave } from "async-weave/weave";
import { transformSync } from "esbuild";
import { BASE_OPTIONS, mailer, UNWOVEN, WOVEN } from "../cli/command.js";
import { installed, root, succeeds } from "../support/project.js";
import { createCachedApp } from "./cached.js";

const OURS = 'export { Async } from "async-weave";';
const THEIRS = "export const Async = () => {};";
const FIELDS = "class Fields { declared?: number } console.log(Object.keys(new Fields()).length);";
const pathsTo = (file) => ({ compilerOptions: { ...BASE_OPTIONS, paths: { marks: [file] } } });
const listing = (annotations) => ({
  compilerOptions: { plugins: [{ transform: "async-weave/transformer", annotations }] },
});
const BOTH = { "src/ours.ts": OURS, "src/theirs.ts": THEIRS };

const heir = (from) => `import { Base } from "${from}";
  class Heir extends Base { send(to: string): void { console.log("sent", to); } }
  new Heir().send("ada"); console.log("caller");`;
const PLAIN_BASE = "export class Base { send(to: string): void {} }";
const ANNOTATED_BASE = `import { Async } from "async-weave";
  export class Base { @Async({ inherited: true }) send(to: string): void {} }`;

const COMPUTED_BASE = `const timeout = 60_000; ${ANNOTATED_BASE.replace("true", "true, timeout")}`;
const BUILT_BASE = transformSync(weave(ANNOTATED_BASE, { fileName: "base.ts" }).code, { loader: "ts" }).code;
const reporting = (from) => ({
  "src/main.ts": `try { await import("./heir.js"); } catch (error) { console.log(error.name); }`,
  "src/heir.ts": heir(from),
});
/** A package of the workspace, whose code is not beside its declarations. */
const BUNDLED = {
  ...reporting("../library/dist/index.js"),
  "library/dist/package.json": { type: "module" },
  "library/dist/index.d.ts": "export declare class Base { send(to: string): void; }",
  "library/dist/index.js": 'export * from "./chunk.js";',
};
const USES_OURS = { name: "library", dependencies: { "async-weave": "*" } };
const passingOn = (from) => ({
  "src/main.ts": heir("library"),
  "node_modules/library/package.json": { type: "module", exports: "./index.ts" },
  "node_modules/library/index.ts": 'export * from "./inner.js";',
  "node_modules/library/inner.ts": `export * from "${from}";`,
});

/** The files at first, the files that then change, and what the program prints before and after. */
const CHANGES = {
  "the text": [{ "src/main.ts": "console.log(1);" }, { "src/main.ts": "console.log(2);" }, "1\n", "2\n"],
  "a tsconfig that is extended": [
    { "src/main.ts": FIELDS, "tsconfig.json": { extends: "./base.json" }, "base.json": {} },
    { "base.json": { compilerOptions: { useDefineForClassFields: false } } },
    "1\n",
    "0\n",
  ],
  "which tsconfig is nearest": [
    { "src/main.ts": FIELDS },
    { "src/tsconfig.json": { compilerOptions: { target: "es2020" } } },
    "1\n",
    "0\n",
  ],
  "the package's type": [
    { "src/main.ts": 'console.log(eval("typeof require"));' },
    { "src/package.json": { type: "commonjs" } },
    "undefined\n",
    "function\n",
  ],
  "a module two imports away": [
    { "src/main.ts": mailer("./a.js"), "src/a.ts": 'export * from "./b.js";', "src/b.ts": THEIRS },
    { "src/b.ts": OURS },
    UNWOVEN,
    WOVEN,
  ],
  "which file an import finds": [
    { "src/main.ts": mailer("./marks"), "src/marks/index.ts": THEIRS },
    { "src/marks.ts": OURS },
    UNWOVEN,
    WOVEN,
  ],
  "which file a re-export finds": [
    { "src/main.ts": mailer("./a.js"), "src/a.ts": 'export * from "./b";', "src/b/index.ts": OURS },
    { "src/b.ts": THEIRS },
    WOVEN,
    UNWOVEN,
  ],
  "the tsconfig's paths": [
    { ...BOTH, "src/main.ts": mailer("marks"), "tsconfig.json": pathsTo("./src/theirs.ts") },
    { "tsconfig.json": pathsTo("./src/ours.ts") },
    UNWOVEN,
    WOVEN,
  ],
  "the package's imports": [
    {
      ...BOTH,
      "src/main.ts": mailer("#marks"),
      "package.json": { type: "module", imports: { "#marks": "./src/theirs.js" } },
    },
    { "package.json": { type: "module", imports: { "#marks": "./src/ours.js" } } },
    UNWOVEN,
    WOVEN,
  ],
  "the annotations that are listed": [
    {
      "src/main.ts": `try { await import("./mailer.js"); } catch (error) { console.log(error.name); }`,
      "src/mailer.ts": mailer("./made.js"),
      "src/made.ts": 'import { createAnnotation } from "async-weave"; export const Async = [createAnnotation({})][0];',
      "tsconfig.json": listing([]),
    },
    { "tsconfig.json": listing([{ from: "./src/made.ts", name: "Async" }]) },
    "NotWovenError\n",
    WOVEN,
  ],
  "a supertype": [
    { "src/main.ts": heir("./base.js"), "src/base.ts": PLAIN_BASE },
    { "src/base.ts": ANNOTATED_BASE },
    UNWOVEN,
    WOVEN,
  ],
  "a supertype deep in an installed package": [
    {
      "src/main.ts": heir("library"),
      "node_modules/library/package.json": { type: "module", exports: "./index.ts" },
      "node_modules/library/index.ts": 'export * from "./base.js";',
      "node_modules/library/base.ts": PLAIN_BASE,
    },
    { "node_modules/library/base.ts": ANNOTATED_BASE },
    UNWOVEN,
    WOVEN,
  ],
  "which package an installed package imports": [
    { ...passingOn("base"), "node_modules/base/index.ts": PLAIN_BASE },
    { "node_modules/library/node_modules/base/index.ts": ANNOTATED_BASE },
    UNWOVEN,
    WOVEN,
  ],
  "a source file that an installed package leads to": [
    { ...passingOn("../../src/base.js"), "src/base.ts": PLAIN_BASE },
    { "src/base.ts": ANNOTATED_BASE },
    UNWOVEN,
    WOVEN,
  ],
  "a part of an installed package that only a later file led to": [
    {
      "src/main.ts": 'import "./first.js"; await import("./heir.js");',
      "src/first.ts": 'import { Other } from "library"; class First extends Other {}',
      "src/heir.ts": heir("library"),
      "node_modules/library/package.json": { type: "module", exports: "./index.ts" },
      "node_modules/library/index.ts": 'export { Other } from "./other.js"; export { Base } from "./base.js";',
      "node_modules/library/other.ts": "export class Other {}",
      "node_modules/library/base.ts": PLAIN_BASE,
    },
    { "node_modules/library/base.ts": ANNOTATED_BASE },
    UNWOVEN,
    WOVEN,
  ],
  "the package's name": [
    { "src/main.ts": heir("./base.js"), "src/base.ts": COMPUTED_BASE, "package.json": { name: "old", type: "module" } },
    { "src/main.ts": `${heir("./base.js")} // edited`, "package.json": { name: "new", type: "module" } },
    WOVEN,
    WOVEN,
  ],
  "whether a built package depends on this one": [
    { ...BUNDLED, "library/package.json": { name: "library" }, "library/dist/chunk.js": BUILT_BASE },
    { "library/package.json": USES_OURS },
    "NotWovenError\n",
    WOVEN,
  ],
  "which scripts a built package has": [
    { ...BUNDLED, "library/package.json": USES_OURS },
    { "library/dist/chunk.js": BUILT_BASE },
    "Error\n",
    WOVEN,
  ],
  "the supertype of a class in JavaScript": [
    {
      "src/main.ts": 'import "./heir.js";',
      "src/heir.js": heir("./base.js").replace(": string): void", ")"),
      "src/base.ts": PLAIN_BASE,
    },
    { "src/base.ts": ANNOTATED_BASE.replace("send(to: string): void", "async send(to: string)") },
    UNWOVEN,
    WOVEN,
  ],
  "the names behind a CommonJS export *": [
    {
      "src/main.ts": 'import * as all from "./barrel.cjs"; console.log("added" in all);',
      "src/barrel.cts": 'export * from "./inner.cjs";',
      "src/inner.cts": "export const first = 1;",
    },
    { "src/inner.cts": "export const added = 1;" },
    "false\n",
    "true\n",
  ],
};

describe("the loader's cache", { concurrency: 2 }, () => {
  for (const [what, [files, changed, before, after]] of Object.entries(CHANGES)) {
    it(`sees a change in ${what}`, async () => {
      const app = createCachedApp(files);
      assert.equal(await succeeds(app.start()), before);
      app.write(changed);
      assert.equal(await succeeds(app.start()), after);
    });
  }

  const createCommonJsApp = () => createCachedApp({ "package.json": {}, "src/main.ts": mailer() });
  const assertCompiles = async (app) => assert.equal(await succeeds(app.startWatched()), `${WOVEN}compiled\n`);
  const assertIsCached = async (app) => assert.equal(await succeeds(app.startWatched()), WOVEN);

  it("is where it was for a worker that starts in another folder, as is the tsconfig", async () => {
    const app = createCachedApp({
      "src/main.ts": `import { Worker } from "node:worker_threads";
        process.chdir("src"); new Worker(new URL("./mailer.ts", import.meta.url));`,
      "src/mailer.ts": mailer(),
    });
    assert.equal(await succeeds(app.start({ ASYNC_WEAVE_TSCONFIG: "tsconfig.json" })), WOVEN);
    assert.equal(app.entries().length, 2);
  });

  it("stores once what many files read of a package, and compiles again if that is gone", async () => {
    const app = createCachedApp({
      "src/main.ts": 'import "./one.js"; import "./two.js";',
      "src/one.ts": `import { Base } from "library"; class One extends Base {} ${mailer()}`,
      "src/two.ts": 'import { Base } from "library"; class Two extends Base {}',
      "node_modules/library/package.json": { type: "module", exports: "./index.js" },
      "node_modules/library/index.js": 'export * from "./inner.js";',
      "node_modules/library/inner.js": "export class Base {}",
    });
    await assertCompiles(app);
    await assertIsCached(app);
    const shared = app.entries().filter((entry) => readFileSync(entry, "utf8").includes("stamps"));
    assert.equal(shared.length, 1);
    rmSync(shared[0]);
    await assertCompiles(app);
    await assertIsCached(app);
    const count = app.entries().length;
    app.write({ "node_modules/library/inner.js": "export class Base { changed() {} }" });
    await assertCompiles(app);
    assert.equal(app.entries().length, count);
  });

  it("sees another compiler", async () => {
    const app = createCommonJsApp();
    await assertCompiles(app);
    app.link("typescript", installed("typescript7"));
    await assertCompiles(app);
    await assertIsCached(app);
  });

  it("sees another version of this package, or of what it depends on", async () => {
    const app = createCommonJsApp();
    const own = app.path("node_modules/async-weave");
    const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
    rmSync(own);
    cpSync(join(root, "dist"), join(own, "dist"), { recursive: true });
    for (const name of Object.keys(manifest.dependencies)) app.link(name, installed(name));
    app.write({ "node_modules/async-weave/package.json": manifest });
    await assertCompiles(app);
    app.write({ "node_modules/async-weave/package.json": { ...manifest, version: "99.0.0" } });
    await assertCompiles(app);
    appendFileSync(join(own, "dist/esm/transformer/loader/compile.js"), "\n// patched");
    await assertCompiles(app);
    const newer = join(own, "node_modules/js-tokens");
    cpSync(installed("js-tokens"), newer, { recursive: true });
    const text = readFileSync(join(newer, "package.json"), "utf8");
    writeFileSync(join(newer, "package.json"), JSON.stringify({ ...JSON.parse(text), version: "99.0.0" }));
    await assertCompiles(app);
    await assertIsCached(app);
  });

  it("replaces an entry that is damaged", async () => {
    const app = createCommonJsApp();
    await assertCompiles(app);
    for (const damage of [(text) => text.replace("sent", "lost"), (text) => text.slice(0, 200), () => ""]) {
      for (const entry of app.entries()) writeFileSync(entry, damage(readFileSync(entry, "utf8")));
      await assertCompiles(app);
    }
    await assertIsCached(app);
  });

  it("serves programs that start together", async () => {
    const app = createCommonJsApp();
    const outputs = await Promise.all(Array.from({ length: 4 }, () => succeeds(app.startWatched())));
    for (const output of outputs) assert.ok(output.startsWith(WOVEN));
    assert.equal(app.entries().length, 1);
    await assertIsCached(app);
  });

  it("is not needed: a program runs where it cannot be made or written", async () => {
    const app = createCommonJsApp();
    assert.equal(await succeeds(app.start({ ASYNC_WEAVE_CACHE: "package.json" })), WOVEN);
    await assertCompiles(app);
    chmodSync(app.folder, 0o500);
    await assertIsCached(app);
    app.write({ "src/main.ts": `${mailer()} // edited` });
    await assertCompiles(app);
    chmodSync(app.folder, 0o700);
  });

  it("is private, and is left alone if another user could have written it", { skip: !process.geteuid }, async () => {
    const app = createCommonJsApp();
    await assertCompiles(app);
    assert.equal(statSync(app.folder).mode & 0o777, 0o700);
    chmodSync(app.folder, 0o777);
    await assertCompiles(app);
    chmodSync(app.folder, 0o700);
    if (process.geteuid() === 0) {
      chownSync(app.folder, 1, 1);
      await assertCompiles(app);
      chownSync(app.folder, 0, 0);
    }
    await assertIsCached(app);
    renameSync(app.folder, app.path("elsewhere"));
    symlinkSync(app.path("elsewhere"), app.folder);
    await assertCompiles(app);
  });

  it("removes its own old entries, and nothing else", async () => {
    const app = createCommonJsApp();
    await assertCompiles(app);
    const [old, foreign, stamp] = ["0".repeat(64), "notes.txt", "swept"].map((name) => join(app.folder, name));
    for (const path of [old, foreign, stamp]) {
      writeFileSync(path, "");
      utimesSync(path, 1, 1);
    }
    app.write({ "src/main.ts": `${mailer()} // edited` });
    await assertCompiles(app);
    assert.deepEqual([old, foreign].map(existsSync), [false, true]);
    await assertIsCached(app);
  });
});
