import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { it } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { build } from "esbuild";
import { succeeds } from "../support/project.js";
import { createTypeScriptProject, probe } from "./typescript-project.js";

const bundle = (project, options) =>
  build({
    absWorkingDir: project.directory,
    entryPoints: ["src/main.ts"],
    outdir: "out",
    bundle: true,
    platform: "node",
    format: "esm",
    logLevel: "silent",
    plugins: [asyncWeave()],
    ...options,
  });

const failure = (building) =>
  building.then(
    () => assert.fail("The build passed."),
    ({ errors }) => errors,
  );

it("reports misuse at its place, counting bytes as esbuild does", async () => {
  const line = "export class Größe { @Async size(): number { return 1; } }";
  const [error] = await failure(
    bundle(createTypeScriptProject({ "src/main.ts": `import { Async } from "async-weave";\n${line}` })),
  );
  const { file, line: number, column, length, lineText } = error.location;
  assert.deepEqual(
    [file, number, column, length, lineText],
    ["src/main.ts", 2, Buffer.from(line).indexOf("size"), 4, line],
  );
  assert.match(error.text, /^AW1001: Größe\.size returns number/);
});

it("reports a warning and builds", async () => {
  const source =
    'import { Async } from "async-weave";\n@Async class Totals { sum(): number { return 3; } }\nconsole.log(new Totals().sum());';
  const project = createTypeScriptProject({ "src/main.ts": source });
  const { warnings } = await bundle(project);
  assert.deepEqual(
    warnings.map(({ text, location }) => [text.slice(0, 6), location.line]),
    [["AW2001", 2]],
  );
  assert.equal(await succeeds(project.node("out/main.js")), "3\n");
});

it("leaves a syntax error to esbuild, and keeps the lines of esbuild's own errors", async () => {
  const [syntax] = await failure(bundle(createTypeScriptProject({ "src/main.ts": `${probe()}const = 1;` })));
  assert.deepEqual([syntax.pluginName, syntax.location.line], ["", 7]);
  const [missing] = await failure(
    bundle(createTypeScriptProject({ "src/main.ts": `${probe()}import "./missing.js";` })),
  );
  assert.deepEqual([missing.text, missing.location.line], ['Could not resolve "./missing.js"', 7]);
});

it("names the nearest option for a misspelt one, in code and in the tsconfig", async () => {
  assert.throws(
    () => asyncWeave({ tsConfig: "tsconfig.json" }),
    /unknown option "tsConfig"\. Did you mean "tsconfig"\?/,
  );
  const [error] = await failure(
    bundle(createTypeScriptProject({ "src/main.ts": probe() }, { pluginOptions: { annotation: [] } })),
  );
  assert.match(
    error.text,
    /^AW1011: async-weave in .*tsconfig\.json: unknown option "annotation"\. Did you mean "annotations"\?/,
  );
});

it("reports a tsconfig that does not exist, and nothing else", async () => {
  const plugins = [asyncWeave({ tsconfig: "absent.json" })];
  const errors = await failure(bundle(createTypeScriptProject({ "src/main.ts": probe() }), { plugins }));
  assert.match(errors.map(({ text }) => text).join("\n"), /^AW1011: .*path of a file that exists.*absent\.json"\.$/);
});

it("leaves a file with no annotation to the next plugin", async () => {
  const project = createTypeScriptProject({
    "src/main.ts": `import "./plain.js";\n${probe()}`,
    "src/plain.ts": 'import { Logged } from "./logged.js";\nexport class Plain { @Logged run() {} }',
    "src/logged.ts": "export const Logged = () => {};",
  });
  const seen = [];
  const next = { name: "next", setup: ({ onLoad }) => onLoad({ filter: /\.ts$/ }, ({ path }) => void seen.push(path)) };
  await bundle(project, { plugins: [asyncWeave(), next] });
  assert.deepEqual(seen, [project.path("src/plain.ts"), project.path("src/logged.ts")]);
});

it("leaves source that is imported as text as it is", async () => {
  const project = createTypeScriptProject({
    "src/main.ts": `import a from "./a.ts" with { type: "text" }; import b from "./b.tsx"; import c from "./c.sample.ts";
      import "./a.ts"; console.log(a + b + c);`,
    "src/a.ts": probe(),
    "src/b.tsx": probe(),
    "src/c.sample.ts": probe(),
  });
  await bundle(project, { loader: { ".ts": "ts", ".tsx": "text", ".sample.ts": "text" } });
  assert.equal(await succeeds(project.node("out/main.js")), `${probe().repeat(3)}\nwoven\n`);
});

it("weaves packages that export raw TypeScript, linked or installed, and follows their re-exports", async () => {
  const library = (name) => ({
    "package.json": { name, type: "module", exports: "./index.ts" },
    "index.ts": `${probe()}export { Async as Later } from "async-weave";`,
  });
  const under = (folder, files) =>
    Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));
  const project = createTypeScriptProject({
    ...under("packages/linked", library("linked")),
    ...under("node_modules/copied", library("copied")),
    "src/main.ts": probe("Later", 'import "copied";\nimport { Later } from "linked";'),
  });
  project.link("linked", project.path("packages/linked"));
  await bundle(project);
  assert.equal(await succeeds(project.node("out/main.js")), "woven\nwoven\nwoven\n");
});

it("weaves an annotation from a built package once it is listed", async () => {
  const project = createTypeScriptProject({
    "node_modules/house/package.json": { name: "house", main: "index.js" },
    "node_modules/house/index.js": 'exports.Mail = require("async-weave").createAnnotation();',
    "src/main.ts": probe("Mail", 'import { Mail } from "house";'),
  });
  await bundle(project, { target: "node20" });
  assert.match((await project.node("out/main.js")).stderr, /on run was not woven.*list it in the "annotations" option/);
  await bundle(project, { plugins: [asyncWeave({ annotations: [{ from: "house", name: "Mail" }] })] });
  assert.equal(await succeeds(project.node("out/main.js")), "woven\n");
});

it("works without bundling, and from require()", async () => {
  const project = createTypeScriptProject({ "src/main.ts": probe() });
  const required = createRequire(import.meta.url)("async-weave/esbuild");
  assert.equal(required.default, required);
  await bundle(project, { bundle: false, plugins: [required()] });
  assert.equal(await succeeds(project.node("out/main.js")), "woven\n");
});
