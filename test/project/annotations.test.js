import assert from "node:assert/strict";
import { it } from "node:test";
import { weave } from "async-weave/weave";
import { build } from "esbuild";
import asyncWeave from "async-weave/esbuild";
import { asyncWeave as command, createApp, mailer, WOVEN } from "../cli/command.js";
import { createProject, succeeds } from "../support/project.js";

const MARKS = 'export { Async } from "async-weave";';

function isWoven(project, from, fileName = "src/main.ts") {
  return weave(mailer(from), { fileName: project.path(fileName) }).map !== null;
}

it("weaves in a clean build through `imports` that point into outDir", async () => {
  const files = {
    "package.json": { type: "module", imports: { "#app/*": "./out/*" } },
    "src/marks.ts": MARKS,
    "src/main.ts": mailer("#app/marks.js"),
  };
  const project = createApp(files, { packages: [["typescript", "typescript7"]] });
  await succeeds(command(project, "tsc"));
  assert.equal(await succeeds(project.node("out/main.js")), WOVEN);
});

it("reads the code behind a declaration file, by the `source` condition if there is one", () => {
  const project = createProject({
    "src/marks.js": MARKS,
    "src/marks.d.ts": "export declare const Async: any;",
    "lib/package.json": { exports: { source: "./marks.ts", types: "./built.d.ts", default: "./built.js" } },
    "lib/marks.ts": MARKS,
    "lib/built.d.ts": "",
    "lib/built.js": "",
  });
  project.link("lib", project.path("lib"));
  assert.ok(isWoven(project, "./marks.js"));
  assert.ok(isWoven(project, "lib"));
});

it("finds the source of a referenced project that is not built yet", () => {
  const project = createProject({
    "tsconfig.json": { include: ["src"], references: [{ path: "./lib" }] },
    "lib/tsconfig.json": { compilerOptions: { composite: true, rootDir: "code", outDir: "dist" } },
    "lib/package.json": { main: "dist/index.js", types: "dist/index.d.ts" },
    "lib/code/index.ts": MARKS,
  });
  project.link("lib", project.path("lib"));
  assert.ok(isWoven(project, "lib"));
});

it("knows a listed annotation of a package that has a file for each format", () => {
  const annotations = [{ from: "dual", name: "Async" }];
  const project = createProject({
    "tsconfig.json": { compilerOptions: { plugins: [{ transform: "async-weave/transformer", annotations }] } },
    "node_modules/dual/package.json": { exports: { import: "./index.mjs", require: "./index.cjs" } },
    "node_modules/dual/index.mjs": "",
    "node_modules/dual/index.cjs": "",
  });
  for (const fileName of ["main.mts", "main.cts"]) assert.ok(isWoven(project, "dual", fileName), fileName);
});

const UNREADABLE = {
  "a missing base": { extends: "@company/tsconfig" },
  "a missing base among others": { extends: ["./absent.json", "./base.json", "@company/tsconfig/node"] },
  "itself as its base": { extends: "./tsconfig.json" },
  "paths that needed the base": { extends: "../../base.json", compilerOptions: { paths: { a: ["src/a"] } } },
  "an annotation that was not published": {
    compilerOptions: { plugins: [{ transform: "async-weave/transformer", annotations: [{ from: "./x", name: "X" }] }] },
  },
};

for (const [fault, tsconfig] of Object.entries(UNREADABLE)) {
  it(`bundles a dependency whose tsconfig has ${fault}`, async () => {
    for (const folder of ["node_modules/raw", "linked"]) {
      const project = createProject({
        "main.ts": 'import "raw";',
        [`${folder}/package.json`]: { name: "raw", main: "index.ts" },
        [`${folder}/tsconfig.json`]: tsconfig,
        [`${folder}/base.json`]: {},
        [`${folder}/index.ts`]: 'import { Log } from "./log"; export class Raw { @Log run() {} }',
        [`${folder}/log.ts`]: "export const Log = () => {};",
      });
      if (folder === "linked") project.link("raw", project.path(folder));
      const options = { entryPoints: [project.path("main.ts")], bundle: true, write: false, logLevel: "silent" };
      assert.deepEqual((await build({ ...options, plugins: [asyncWeave()] })).errors, []);
    }
  });
}

it("keeps what can be read of a dependency's tsconfig", () => {
  const project = createProject({
    "node_modules/raw/tsconfig.json": { extends: ["@company/tsconfig", "./base.json"] },
    "node_modules/raw/base.json": { compilerOptions: { paths: { marks: ["./marks.ts"] } } },
    "node_modules/raw/marks.ts": MARKS,
  });
  assert.ok(isWoven(project, "marks", "node_modules/raw/index.ts"));
});

it("still refuses such a tsconfig in a package that uses async-weave", () => {
  const project = createProject({
    "package.json": { name: "app", dependencies: { "async-weave": "*" } },
    "tsconfig.json": { extends: "@company/tsconfig" },
  });
  assert.throws(() => isWoven(project, "async-weave"), /cannot read .*@company\/tsconfig/);
});

it("needs no tsconfig for a file that only has a name like ours", () => {
  const project = createProject({ "tsconfig.json": { extends: "@company/tsconfig" } });
  const weaveMain = (source) => weave(source, { fileName: project.path("main.ts") });
  const use = "export const load = asyncFunction(async () => {});";
  for (const source of [
    `const asyncFunction = (body) => body; ${use}`,
    `import { asyncFunction } from "./own"; ${use}`,
  ]) {
    assert.equal(weaveMain(source).code, source);
  }
  assert.throws(() => weaveMain(`import { asyncFunction } from "async-weave"; ${use}`), /cannot read .*@company/);
});

it("does not look for the project's listed annotations in a dependency", () => {
  const project = createProject({ "node_modules/raw/tsconfig.json": {} });
  const options = {
    fileName: project.path("node_modules/raw/index.ts"),
    annotations: [{ from: "./own.ts", name: "Own" }],
  };
  assert.notEqual(weave(mailer(), options).map, null);
});
