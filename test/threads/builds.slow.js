import assert from "node:assert/strict";
import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import rollupPlugin from "async-weave/rollup";
import webpackPlugin from "async-weave/webpack";
import { rollup } from "rollup";
import esbuildPlugin from "rollup-plugin-esbuild";
import webpack from "webpack";
import { createFolder, createProject, installed, root, run, succeeds } from "../support/project.js";
import { createTypeScriptProject } from "../weaving/typescript-project.js";
import { OUTPUT, programFiles } from "./report-program.js";

const WORKER = { "src/worker.ts": 'import "./set-up.js";' };

for (const type of ["module", "commonjs"]) {
  test(`a portable method runs on a thread from tspc's output (${type})`, async () => {
    const project = createTypeScriptProject(programFiles(type), { packages: ["@types/node"] });
    await succeeds(project.tspc());
    assert.equal(await succeeds(project.node("out/main.js")), OUTPUT);
  });
}

test("a portable method runs on a thread from the output of async-weave tsc", async () => {
  const project = createProject(programFiles(), { packages: [["typescript", "typescript7"], "@types/node"] });
  await succeeds(project.node(join(root, "dist/esm/transformer/cli/main.js"), "tsc"));
  assert.equal(await succeeds(project.node("out/main.js")), OUTPUT);
});

async function checkNeedsEntry(node, main, worker) {
  assert.match(await succeeds(node(main)), /^ERR_NOT_PORTABLE Reports.total .*part of a bundle.*\{ entry: /);
  assert.equal(await succeeds(node(main, worker)), OUTPUT);
}

test("a Rollup bundle needs an entry, and says so", async () => {
  const project = createProject({ ...programFiles(), ...WORKER });
  const bundle = await rollup({
    input: [project.path("src/main.ts"), project.path("src/worker.ts")],
    external: [/^node:/, /^async-weave/],
    plugins: [rollupPlugin(), esbuildPlugin()],
  });
  await bundle.write({ dir: project.path("out") });
  await checkNeedsEntry(project.node, "out/main.js", "out/worker.js");
});

test("a minified webpack bundle that holds the package runs from an empty folder, with an entry", async () => {
  const project = createProject({ ...programFiles(), ...WORKER }, { packages: ["typescript", "@types/node"] });
  const stats = await promisify(webpack)({
    mode: "production",
    target: "node",
    context: project.directory,
    entry: { main: "./src/main.ts", worker: "./src/worker.ts" },
    output: { path: project.path("out"), filename: "[name].cjs" },
    resolve: { extensionAlias: { ".js": [".ts", ".js"] } },
    module: { rules: [{ test: /\.ts$/, loader: installed("ts-loader"), options: { transpileOnly: true } }] },
    plugins: [webpackPlugin()],
  });
  assert.ok(!stats.hasErrors() && !stats.hasWarnings(), stats.toString("errors-warnings"));
  const cwd = join(createFolder("moved"), "app");
  renameSync(project.path("out"), cwd);
  rmSync(project.path("src"), { recursive: true });
  await checkNeedsEntry((...args) => run(process.execPath, args, { cwd }), "main.cjs", "worker.cjs");
});

test("under Vitest, threads load the source through the loader", async () => {
  const project = createProject(
    {
      ...programFiles(),
      "vitest.config.js": 'import asyncWeave from "async-weave/vite"; export default { plugins: [asyncWeave()] };',
      "src/reports.test.ts": `
        import { enableAsync } from "async-weave";
        import { ThreadExecutor } from "async-weave/threads";
        import { expect, test } from "vitest";
        import { Reports, tenant } from "./reports.js";
        import "./set-up.js";
        test("total", async () => {
          enableAsync({ executors: { cpu: new ThreadExecutor({ execArgv: ["--import", "async-weave/register"] }) } });
          expect(await tenant.run("acme", () => new Reports(0).total({ amount_: 21 }))).toBe(${JSON.stringify(OUTPUT.trim())});
        }, 60_000);`,
    },
    { packages: ["vite", "vitest", "esbuild", "typescript"] },
  );
  assert.match(await succeeds(project.node(join(installed("vitest"), "vitest.mjs"), "run")), /1 passed/);
});
