import assert from "node:assert/strict";
import { it } from "node:test";
import { succeeds } from "../support/project.js";
import { edited } from "./page.js";
import { createToolProject, tools } from "./tools.js";

const { rollup, vite, webpack } = tools;

const sources = (entry) => ({
  "src/reports.ts": `
    import { Async } from "async-weave";
    export class Reports {
      @Async({ portable: true }) static async isOnMainThread() { return process.getBuiltinModule("worker_threads").isMainThread; }
    }`,
  "src/worker.ts": 'import "./reports.js";',
  "src/input.ts": `
    import { enableAsync } from "async-weave";
    import { ThreadExecutor } from "async-weave/threads";
    import { Reports } from "./reports.js";
    (async () => {
      for (const options of [{}, { entry: "${entry}" }]) {
        enableAsync({ executor: new ThreadExecutor(options) });
        console.log(await Reports.isOnMainThread().catch(String));
      }
    })();`,
});

const inputs = '{ main: "./src/main.ts", worker: "./src/worker.ts" }';
const viteWithInputs = { ...vite, command: [vite.command[0], "build", "--ssr"] };

for (const [tool, config, entry] of [
  [
    viteWithInputs,
    edited(vite.config, "plugins:", `build: { rolldownOptions: { input: ${inputs} } }, plugins:`),
    "dist/worker.js",
  ],
  [rollup, edited(rollup.config, '"src/main.ts"', inputs), "dist/worker.js"],
  [webpack, edited(webpack.config, '"./src/main.ts"', inputs), "dist/worker.cjs"],
]) {
  it(`a portable method that ${tool.name} bundled asks for an entry, and runs on a thread with one`, async () => {
    const files = { ...sources(entry), ...config };
    const project = createToolProject(tool, { programs: [{ path: "input.ts" }], files });
    await succeeds(project.build());
    assert.match(await project.printed(), /^NotPortableError: .*bundle.*\bentry\b.*\nfalse\n$/);
  });
}
