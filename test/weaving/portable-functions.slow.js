import assert from "node:assert/strict";
import { it } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { build } from "esbuild";
import { startRedis } from "../bullmq/redis-server.js";
import { command } from "../cli/command.js";
import { buildWithProgram } from "../support/compile.js";
import { start, succeeds } from "../support/project.js";
import { createTypeScriptProject } from "./typescript-project.js";

const WORK = `import { threadId } from "node:worker_threads";
  import { Async, asyncFunction } from "async-weave";
  const place = () => \`\${process.pid}/\${threadId}\`;
  const hidden = asyncFunction({ portable: true }, async () => place());
  const sum = asyncFunction({ portable: true, id: "sum.v1" }, async function again(count: number): Promise<number> {
    return count && count + (await again(count - 1));
  });
  @Async({ portable: true, inherited: true }) abstract class Job { abstract run(): Promise<string>; }
  class Report extends Job { async run() { return place(); } }
  export async function report() {
    return [(await hidden()) !== place(), await sum(3), (await new Report().run()) !== place()].join();
  }`;

const createProgram = (imports, executor) =>
  createTypeScriptProject({
    "src/work.ts": WORK,
    "src/main.ts": `import { enableAsync, shutdownAsync } from "async-weave";
      import { report } from "./work.js";
      ${imports};
      enableAsync({ executor: ${executor} });
      console.log(await report());
      await shutdownAsync();`,
  });
const ON_THREADS = ['import { ThreadExecutor } from "async-weave/threads"', "new ThreadExecutor({ poolSize: 1 })"];

it("portable functions and overrides run on a thread", async () => {
  const project = createProgram(...ON_THREADS);
  buildWithProgram(project);
  assert.equal(await succeeds(project.node("out/main.js")), "true,6,true\n");
});

it("they run from esbuild's worker bundle", async () => {
  const project = createProgram(...ON_THREADS);
  const options = { entryPoints: ["src/main.ts"], outdir: "out", bundle: true, minify: true, format: "esm" };
  await build({ ...options, absWorkingDir: project.directory, platform: "node", plugins: [asyncWeave()] });
  assert.equal(await succeeds(project.node("out/main.js")), "true,6,true\n");
});

it("they run on a BullMQ worker", async (t) => {
  const redis = await startRedis();
  const executor = `new BullMQExecutor({ queue: "work", connection: "${redis.url}" })`;
  const project = createProgram('import { BullMQExecutor } from "async-weave/bullmq"', executor);
  buildWithProgram(project);
  start(t, [command, "worker", "--queue", "work", "--redis", redis.url, "out/work.js"], { cwd: project.directory });
  t.after(() => redis.stop());
  assert.equal(await succeeds(project.node("out/main.js")), "true,6,true\n");
});
