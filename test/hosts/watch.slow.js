import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { it } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { context } from "esbuild";
import { mailer } from "../cli/command.js";
import { createProject, start } from "../support/project.js";
import { createEditedProject, editsFor, saveUntil } from "./edits.js";
import { edited } from "./page.js";
import { tools } from "./tools.js";

const { esbuild, loader, rolldown, rollup, vite, vitest, webpack } = tools;

const esbuildContext = edited(esbuild.config, "import { build }", "import { context }");

const watchers = [
  [
    esbuild,
    edited(
      esbuildContext,
      "await build(",
      "const build = async (options) => (await context(options)).watch();\nawait build(",
    ),
  ],
  [rollup, {}, "--watch"],
  [rolldown, {}, "--watch"],
  [vite, {}, "--watch"],
  [vitest, {}, "--watch"],
  [webpack, edited(webpack.config, "mode:", "watch: true, mode:")],
  [loader, edited(loader.config, "mode:", "watch: true, mode:")],
];

for (const [tool, files, ...flags] of watchers) {
  it(`${tool.name} in watch mode follows a re-exporting module, an extended tsconfig and a supertype`, async (t) => {
    const project = createEditedProject(tool, files);
    const { directory: cwd, env } = project;
    const { child: watcher } = start(t, [...tool.command, ...flags], { cwd, env, stdio: "pipe" });
    let log = "";
    for (const stream of [watcher.stdout, watcher.stderr]) stream.on("data", (text) => (log += text));

    for (const { files: edit, prints, reports } of editsFor(tool)) {
      await saveUntil(project, edit, async () => {
        if (reports) return assert.match(log, reports);
        const printed = await project.printed();
        assert.equal(printed, prints, `It printed ${printed}after ${JSON.stringify(edit)}:\n${log}`);
      });
    }
  });
}

// The timeout only turns a hang into a failure.
it("esbuild in watch mode sees the fix of a tsconfig given only to the plugin", { timeout: 120_000 }, async (t) => {
  const project = createProject({ "main.ts": mailer(), "weave.json": { extends: "./absent.json" } });
  const builds = new EventEmitter();
  const reporter = { name: "reporter", setup: ({ onEnd }) => onEnd(({ errors }) => void builds.emit("end", errors)) };
  const plugins = [asyncWeave({ tsconfig: "weave.json" }), reporter];
  const options = { absWorkingDir: project.directory, entryPoints: ["main.ts"], write: false, logLevel: "silent" };
  const builder = await context({ ...options, plugins });
  t.after(() => builder.dispose());
  const [[[error]]] = await Promise.all([once(builds, "end"), builder.watch()]);
  assert.match(error.text, /AW1011/);
  project.write({ "weave.json": {} });
  assert.deepEqual(await once(builds, "end"), [[]]);
});
