import assert from "node:assert/strict";
import { readdirSync, renameSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, test } from "node:test";
import asyncWeave from "async-weave/esbuild";
import * as esbuild from "esbuild";
import { createFolder, createProject, run, succeeds } from "../support/project.js";
import { OUTPUT, programFiles, sources } from "./report-program.js";
import { until } from "./support.js";

function optionsFor(project, { plugins = [], ...options } = {}) {
  return {
    absWorkingDir: project.directory,
    entryPoints: ["src/main.ts"],
    bundle: true,
    platform: "node",
    format: "esm",
    logLevel: "silent",
    ...(!options.outfile && { outdir: "out" }),
    plugins: [asyncWeave(), ...plugins],
    ...options,
  };
}

async function build(options, files) {
  const project = createProject({ ...programFiles(), ...files });
  return { project, result: await esbuild.build(optionsFor(project, options)) };
}

/** Runs a file of the output from an empty folder, with the sources gone. */
function runMoved(project, file) {
  const folder = createFolder("moved");
  renameSync(project.path("out"), join(folder, "app"));
  rmSync(project.path("src"), { recursive: true });
  return succeeds(run(process.execPath, [join("app", file)], { cwd: folder }));
}

const outputs = (project) => readdirSync(project.path("out")).toSorted();

describe("the esbuild plugin's worker bundle", { concurrency: 2 }, () => {
  for (const [format, extension] of [
    ["esm", "mjs"],
    ["cjs", "cjs"],
  ]) {
    test(`runs from a minified ${format} bundle that was moved`, async () => {
      const { project } = await build({
        format,
        outfile: `out/app.${extension}`,
        minify: true,
        mangleProps: /[a-z]_$/,
      });
      assert.deepEqual(outputs(project), [`app.${extension}`, `app.worker.${extension}`]);
      assert.equal(await runMoved(project, `app.${extension}`), OUTPUT);
    });
  }

  test("serves nested entry points and split chunks, each with its own set-up", async () => {
    const { project } = await build(
      { entryPoints: ["src/main.ts", "src/tools/deep/other.ts"], splitting: true, outExtension: { ".js": ".mjs" } },
      {
        "src/tools/deep/other.ts": sources["src/main.ts"].replace("./reports", "../../reports"),
        "src/tools/deep/set-up.ts": sources["src/set-up.ts"]
          .replace("./reports", "../../reports")
          .replace("(2)", "(3)"),
      },
    );
    assert.equal(await succeeds(project.node("out/main.mjs")), OUTPUT);
    assert.equal(await runMoved(project, "tools/deep/other.mjs"), OUTPUT.replace("42", "63"));
  });

  test("is in the result, and not on disk, with write: false", async () => {
    const { project, result } = await build({ outfile: "out/app.mjs", write: false, metafile: true, sourcemap: true });
    const files = ["out/app.mjs", "out/app.mjs.map", "out/app.worker.mjs", "out/app.worker.mjs.map"];
    assert.deepEqual(result.outputFiles.map(({ path }) => relative(project.directory, path)).toSorted(), files);
    assert.deepEqual(Object.keys(result.metafile.outputs).toSorted(), files);
    assert.throws(() => outputs(project), { code: "ENOENT" });
  });

  test("uses the user's plugins, defines and externals, and outlives one that empties the folder", async () => {
    let ends = 0;
    const virtual = {
      name: "virtual",
      setup({ onResolve, onLoad, onStart, onEnd, initialOptions }) {
        initialOptions.banner = { js: `${initialOptions.banner?.js ?? ""}const once = 1;` };
        onStart(() => rmSync(join(initialOptions.absWorkingDir, "out"), { recursive: true, force: true }));
        onResolve({ filter: /^virtual:rate$/ }, ({ path }) => ({ path, namespace: "virtual" }));
        onLoad({ filter: /./, namespace: "virtual" }, () => ({ contents: "export default RATE" }));
        onEnd(() => void ends++);
      },
    };
    const { project } = await build(
      { plugins: [virtual], define: { RATE: "2" }, packages: "external" },
      { "src/set-up.ts": `import rate from "virtual:rate";${sources["src/set-up.ts"].replace("(2)", "(rate)")}` },
    );
    assert.deepEqual([await succeeds(project.node("out/main.js")), ends], [OUTPUT, 1]);
    assert.match(project.read(`out/${outputs(project)[0]}`), /from "async-weave\/helpers"/);
  });

  test("follows edits in watch mode, and recovers from a failed build", async () => {
    const project = createProject(programFiles());
    const errorCounts = [];
    const counter = {
      name: "counter",
      setup: ({ onEnd }) => onEnd(({ errors }) => void errorCounts.push(errors.length)),
    };
    // In one step, or the watcher could build the file while it is empty.
    const edit = (text) => {
      project.write({ draft: text });
      renameSync(project.path("draft"), project.path("src/set-up.ts"));
    };
    const context = await esbuild.context(optionsFor(project, { plugins: [counter] }));
    try {
      await context.watch();
      await until(() => errorCounts.at(-1) === 0);
      edit("const = ;");
      await until(() => errorCounts.at(-1) > 0);
      edit(sources["src/set-up.ts"].replace("(2)", "(4)"));
      await until(() => errorCounts.at(-1) === 0);
    } finally {
      await context.dispose();
    }
    assert.equal(await succeeds(project.node("out/main.js")), OUTPUT.replace("42", "84"));
  });

  test("never runs the main entry point again, but does load an entry point that is a library", async () => {
    const inMain = `
      import { Async } from "async-weave";
      class Main { @Async({ executor: "cpu", portable: true }) static async run() {} }
      console.log("started");
      ${sources["src/main.ts"]}
      Main.run().catch((error) => console.log(error.code, error.message));`;
    const { project } = await build({ entryPoints: ["src/main.ts", "src/reports.ts"] }, { "src/main.ts": inMain });
    const lines = (await succeeds(project.node("out/main.js"))).trim().split("\n").toSorted();
    assert.match(lines[0], /^ERR_THREAD_START Main.run .*main module/);
    assert.deepEqual(lines.slice(1), [OUTPUT.trim(), "started"]);
  });

  test("is named in the error when it was not shipped", async () => {
    const { project } = await build({ outfile: "out/app.mjs" });
    rmSync(project.path("out/app.worker.mjs"));
    assert.match(await runMoved(project, "app.mjs"), /^ERR_NOT_PORTABLE .*app\.worker\.mjs is not beside or above/);
  });

  test("is not made for a program with no portable method, and is the same from any checkout", async () => {
    const plain = await build({}, { "src/reports.ts": sources["src/reports.ts"].replace(", portable: true", "") });
    assert.deepEqual(outputs(plain.project), ["main.js"]);
    const read = ({ project }) => outputs(project).map((name) => [name, project.read(`out/${name}`)]);
    assert.deepEqual(read(await build({ minify: true })), read(await build({ minify: true })));
  });

  test("is not needed when esbuild does not bundle", async () => {
    const { project } = await build({ bundle: false, entryPoints: ["src/*.ts"] });
    assert.deepEqual(outputs(project), ["main.js", "reports.js", "set-up.js"]);
    assert.equal(await succeeds(project.node("out/main.js")), OUTPUT);
  });

  test("fails the build for one id in two files, or a portable class that is not at the top level", async () => {
    const twin = {
      "src/twin.ts": sources["src/reports.ts"],
      "src/main.ts": 'import "./twin.js"; import "./reports.js";',
    };
    await assert.rejects(build({}, twin), ({ errors: [{ text, location }, ...others] }) => {
      assert.match(text, /^AW1010: The id "Reports.total" is also that of Reports.total at .*(?:twin|reports)\.ts:9\./);
      assert.deepEqual([location.line, text.includes(location.file), others], [9, false, []]);
      return true;
    });
    const nested =
      'import { Async } from "async-weave"; export const make = () => class A { @Async({ portable: true }) async run() {} };';
    await assert.rejects(build({}, { "src/main.ts": nested }), /AW1009: A.run cannot be portable/);
  });
});
