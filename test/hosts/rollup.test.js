import assert from "node:assert/strict";
import { it } from "node:test";
import typescript from "@rollup/plugin-typescript";
import asyncWeave from "async-weave/rollup";
import { rolldown } from "rolldown";
import { rollup } from "rollup";
import esbuild from "rollup-plugin-esbuild";
import { createProject, succeeds } from "../support/project.js";
import { createEditedProject, editsFor } from "./edits.js";
import { tools, tsconfigFor } from "./tools.js";

// Only its type says that this method gives a future.
const SOURCE = `
  import { Async, currentTask } from "async-weave";
  @Async class Mailer { send(): Promise<unknown> { return Promise.resolve(currentTask()?.method.name); } }
  new Mailer().send().then(console.log);`;

const external = [/^async-weave/];

async function buildAndRun(project, input, plugins) {
  const bundle = await rollup({ input, external, plugins });
  await bundle.write({ file: project.path("dist/main.js") });
  return succeeds(project.node("dist/main.js"));
}

it("sees the source when it is listed after the TypeScript transform", async () => {
  const project = createProject({ "main.ts": SOURCE });
  assert.equal(await buildAndRun(project, project.path("main.ts"), [esbuild(), asyncWeave()]), "send\n");
});

it("works in Rolldown", async () => {
  const project = createProject({ "main.ts": SOURCE });
  const bundle = await rolldown({ input: project.path("main.ts"), external, plugins: [asyncWeave()] });
  await bundle.write({ file: project.path("dist/main.js") });
  assert.equal(await succeeds(project.node("dist/main.js")), "send\n");
});

it("follows a re-exporting module past the cache of an earlier build", async () => {
  const project = createEditedProject(tools.rollup);
  const plugins = [asyncWeave(), esbuild()];
  let cache;
  for (const { files, prints } of editsFor(tools.rollup).slice(0, 2)) {
    project.write(files);
    const bundle = await rollup({ input: project.path("src/main.ts"), external, plugins, cache });
    await bundle.write({ dir: project.path("dist") });
    cache = bundle.cache;
    assert.equal(await project.printed(), prints);
  }
});

const providing = (id) => ({ name: "provider", resolveId: () => id, load: () => SOURCE });
const compileAll = (received = []) => ({
  name: "compile",
  transform: (code) => (received.push(code), esbuild().transform.call({}, code, `${process.cwd()}/module.ts`)),
});

for (const id of ["/app/main.ts?variant=a.b", "virtual:main.ts"]) {
  it(`weaves the module ${id}, which is not on disk`, async () => {
    assert.equal(await buildAndRun(createProject(), id, [providing(id), asyncWeave(), compileAll()]), "send\n");
  });
}

for (const id of ["\0private.ts", "/app/notes.md?from=main.ts", "/app/node_modules/library/index.js"]) {
  it(`leaves ${JSON.stringify(id)} alone`, async () => {
    const received = [];
    await rollup({ input: id, external, plugins: [providing(id), asyncWeave(), compileAll(received)] });
    assert.deepEqual(received, [SOURCE]);
  });
}

it("stops, and names the fix, when @rollup/plugin-typescript has compiled the source first", async () => {
  const project = createProject({
    "src/main.ts": SOURCE,
    "tsconfig.json": tsconfigFor(tools.rollup, { lib: ["es5"], noCheck: true }),
  });
  const plugins = [asyncWeave(), typescript({ tsconfig: project.path("tsconfig.json") })];
  await assert.rejects(
    buildAndRun(project, project.path("src/main.ts"), plugins),
    /AW1011: @rollup\/plugin-typescript compiled this file before .* ts-patch's compiler/,
  );
});
