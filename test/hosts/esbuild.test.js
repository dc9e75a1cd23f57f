import assert from "node:assert/strict";
import { readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { describe, it } from "node:test";
import { pathToFileURL } from "node:url";
import asyncWeave from "async-weave/esbuild";
import { build, context } from "esbuild";
import { mailer as plainMailer } from "../cli/command.js";
import { createProject, succeeds } from "../support/project.js";
import { importSource } from "../support/source.js";
import { createEditedProject, editsFor } from "./edits.js";
import { snippet } from "./page.js";
import { tools } from "./tools.js";

const optionsFor = (project, plugins) => ({
  absWorkingDir: project.directory,
  entryPoints: ["src/main.ts"],
  outdir: "dist",
  bundle: true,
  platform: "node",
  format: "esm",
  sourcemap: true,
  logLevel: "silent",
  plugins,
});

it("follows a re-exporting module and an extended tsconfig from one rebuild to the next", async (t) => {
  const project = createEditedProject(tools.esbuild);
  const builder = await context(optionsFor(project, [asyncWeave()]));
  t.after(() => builder.dispose());
  for (const { files, prints, reports } of editsFor(tools.esbuild)) {
    project.write(files);
    if (reports) await assert.rejects(builder.rebuild(), reports);
    else assert.equal(await builder.rebuild().then(() => project.printed()), prints);
  }
});

describe("a kept result", () => {
  const ANNOTATION = 'export { Async as Mark } from "async-weave";';
  const PLAIN = "export const Mark = (..._: unknown[]) => {};";
  const mainWith = (specifier, name = "first") =>
    `import { Mark } from "${specifier}";\nexport class Mailer { @Mark ${name}(): void {} }`;

  /** Gives a function that rebuilds, and gives the name of the woven method, if there is one. */
  async function rebuilding(t, project) {
    const options = { ...optionsFor(project, [asyncWeave()]), bundle: false, sourcemap: false, write: false };
    const builder = await context(options);
    t.after(() => builder.dispose());
    return async () => /name: "(\w+)"/.exec((await builder.rebuild()).outputFiles[0].text)?.[1];
  }

  it("yields to an edit that leaves the file's size and time as they were", async (t) => {
    const project = createProject({ "src/main.ts": mainWith("./marks.js"), "src/marks.ts": ANNOTATION });
    const rebuild = await rebuilding(t, project);
    assert.equal(await rebuild(), "first");
    const { atime, mtime } = statSync(project.path("src/main.ts"));
    project.write({ "src/main.ts": mainWith("./marks.js", "other") });
    utimesSync(project.path("src/main.ts"), atime, mtime);
    assert.equal(await rebuild(), "other");
  });

  it("yields when an import comes to lead somewhere, elsewhere or nowhere", async (t) => {
    const project = createProject({ "src/main.ts": mainWith("./barrel"), "src/barrel.ts": 'export * from "./marks";' });
    const rebuild = await rebuilding(t, project);
    assert.equal(await rebuild(), undefined);
    project.write({ "src/marks/index.ts": ANNOTATION });
    assert.equal(await rebuild(), "first");
    project.write({ "src/marks.ts": PLAIN });
    assert.equal(await rebuild(), undefined);
    rmSync(project.path("src/marks.ts"));
    assert.equal(await rebuild(), "first");
    rmSync(project.path("src/marks/index.ts"));
    assert.equal(await rebuild(), undefined);
  });

  it("yields to a new, nearer tsconfig", async (t) => {
    const project = createProject({ "src/main.ts": mainWith("marks"), "tsconfig.json": {} });
    const rebuild = await rebuilding(t, project);
    assert.equal(await rebuild(), undefined);
    const plugins = [{ transform: "async-weave/transformer", annotations: [{ from: "marks", name: "Mark" }] }];
    project.write({ "src/tsconfig.json": { compilerOptions: { plugins } } });
    assert.equal(await rebuild(), "first");
  });

  it("is not given to a build with other options", async () => {
    const source = 'import { Async } from "async-weave";\nexport class Mailer { @Async send(): void {} }';
    const options = { ...optionsFor(createProject({ "src/main.ts": source }), [asyncWeave()]), bundle: false };
    await build({ ...options, sourcemap: false, write: false });
    const { outputFiles } = await build({ ...options, write: false });
    assert.deepEqual(JSON.parse(outputFiles[0].text).sourcesContent, [source]);
  });

  it("repeats its error in each build", async (t) => {
    const source = 'import { Async } from "async-weave";\nclass Mailer { @Async size(): number { return 1; } }';
    const rebuild = await rebuilding(t, createProject({ "src/main.ts": source }));
    await assert.rejects(rebuild(), /AW1001/);
    await assert.rejects(rebuild(), /AW1001/);
  });

  it("is used while nothing that it came from changes", async () => {
    const [{ KeptResults }, { Project }] = await Promise.all(
      ["hosts/esbuild/kept-results.ts", "project/project.ts"].map((file) => importSource(`transformer/${file}`)),
    );
    const { path } = createProject({ "marks.ts": ANNOTATION, "tsconfig.json": {} });
    const kept = new KeptResults();
    const get = (project) =>
      kept.get(path("main.ts"), "text", project, "", () => ({
        dependencies: [project.resolve(path("main.ts"), "./marks.js")],
      }));
    assert.equal(get(new Project({})), get(new Project({})));
  });
});

it("names a woven file in the source map as esbuild names any other", async () => {
  const entryPoints = ["src/a#b.ts", "src/100%.ts", "src/a%20b.ts", "src/é [id].ts"];
  const project = createProject(Object.fromEntries(entryPoints.map((path) => [path, plainMailer()])));
  const sourcesWith = async (plugins) => {
    const { outputFiles } = await build({ ...optionsFor(project, plugins), entryPoints, bundle: false, write: false });
    return outputFiles.flatMap(({ path, text }) => (path.endsWith(".map") ? JSON.parse(text).sources : []));
  };
  assert.deepEqual(await sourcesWith([asyncWeave()]), await sourcesWith([]));
});

it("is asked about every source file, and about no installed JavaScript", async () => {
  const asked = ["a.js", "node/a.mjs", "node_module/a.jsx", "node_modules2/a.cjs", "my_node_modules/a.js"];
  asked.push("node_modules.js", "é n/a.js", "node_modules/raw/a.ts");
  const files = [...asked, "node_modules/built/a.js", "node_modules/built/node/a.mjs", "node/node_modules/a.cjs"];
  const project = createProject({
    ...Object.fromEntries(files.map((file) => [file, "console.log(1);"])),
    "src/main.ts": files.map((file) => `import "../${file}";`).join(""),
  });
  const seen = [];
  const onLoad = (real) => (filter) => real.onLoad(filter, ({ path }) => void seen.push(path));
  const spy = { name: "spy", setup: (real) => asyncWeave().setup({ ...real, onLoad: onLoad(real) }) };
  await build(optionsFor(project, [spy]));
  assert.deepEqual(seen.toSorted(), [...asked, "src/main.ts"].map((file) => project.path(file)).toSorted());
});

describe("with another plugin that loads TypeScript", () => {
  const stamp = {
    name: "stamp",
    setup({ onLoad }) {
      onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const text = readFileSync(path, "utf8");
        return text.includes("STAMP") ? { contents: text.replaceAll("STAMP", "v1.23"), loader: "ts" } : undefined;
      });
    },
  };
  const mailer = (name, member) =>
    `import { Async, currentTask } from "async-weave";\nexport class ${name} {\n  @Async ${member}\n}`;
  const sending = (text) => `send(): void { console.log(${text}, currentTask()?.method.className); }`;

  async function compose(files, arrange) {
    const project = createProject({ ...snippet("With another plugin that loads TypeScript"), ...files });
    const { weaving } = await import(pathToFileURL(project.path("weaving.js")));
    await build(optionsFor(project, arrange(weaving)));
    return succeeds(project.node("--enable-source-maps", "dist/main.js"));
  }
  const both = (weaving) => [weaving(stamp), asyncWeave()];

  it("leaves it the files that have nothing to weave", async () => {
    const files = {
      "src/plain.ts": mailer("Plain", sending('"plain"')),
      "src/marks.ts": "export const Mark = (..._: unknown[]) => {};",
      "src/main.ts": `import { Plain } from "./plain.js"; import { Mark } from "./marks.js";
        new Plain().send(); console.log("STAMP"); class Marked { @Mark send() {} }`,
      "tsconfig.json": { compilerOptions: { experimentalDecorators: true } },
    };
    assert.equal(await compose(files, () => [asyncWeave(), stamp]), "v1.23\nplain Plain\n");
  });

  it("applies both to a file that needs both, and keeps its positions", async () => {
    const files = {
      "src/plain.ts": mailer("Plain", sending('"plain"')),
      "src/stamped.ts": mailer("Stamped", sending('"STAMP", /src.\\w+.ts:\\d+:\\d+/.exec(new Error().stack)[0]')),
      "src/main.ts": `import { Plain } from "./plain.js"; import { Stamped } from "./stamped.js";
        new Plain().send(); new Stamped().send();`,
    };
    const column = files["src/stamped.ts"].split("\n")[2].indexOf("new Error") + 1;
    assert.equal(await compose(files, both), `plain Plain\nv1.23 src/stamped.ts:3:${column} Stamped\n`);
  });

  it("fails the build on an error in such a file", async () => {
    const files = { "src/main.ts": mailer("Stamped", 'version(): string { return "STAMP"; }') };
    await assert.rejects(compose(files, both), /main\.ts:3:\d+: ERROR: .*AW1001: Stamped\.version returns string/);
  });
});
