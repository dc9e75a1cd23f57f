import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { buildWithProgram } from "../support/compile.js";
import { createProject, run, succeeds } from "../support/project.js";
import { Jobs, setUp, sharedRedis, spawnNode, spawnWorker, writeModule } from "./harness.js";

const redis = sharedRedis();

/** It also leaves a timer running, as a database pool would. */
const HOLDING_WORKER = writeModule(`
  setInterval(() => {}, 1000);
  const released = new Promise((resolve) => process.once("SIGUSR2", resolve));
  script.body = (word) => (console.log("started", word), released.then(() => word));`);

test("SIGTERM lets the running job finish, takes no other, and exits with 0", async (t) => {
  const { place, queue } = setUp(t, redis);
  const worker = await spawnWorker(t, place, [HOLDING_WORKER]);
  const future = Jobs.call("first");
  Jobs.send("second");
  await worker.printed(/started first/);
  worker.kill("SIGTERM");
  await worker.printed(/SIGTERM: draining 1 running/);
  worker.kill("SIGUSR2");
  assert.deepEqual([await future, await worker.exit, await queue.getWaitingCount()], ["first", 0, 1]);
});

for (const [how, args, signals] of [
  ["--shutdown-timeout", ["--shutdown-timeout=50"], ["SIGTERM"]],
  ["a second signal", [], ["SIGINT", "SIGINT"]],
]) {
  test(`${how} returns the running job, and another worker finishes it`, async (t) => {
    const { place, work } = setUp(t, redis);
    const worker = await spawnWorker(t, place, [...args, HOLDING_WORKER]);
    const future = Jobs.call("moved");
    await worker.printed(/started/);
    for (const signal of signals) {
      worker.kill(signal);
      await worker.printed(/draining/);
    }
    assert.equal(await worker.exit, 0);
    assert.match(worker.output, /Stopped, with 1 unfinished/);
    work({ stalledInterval: 3_600_000 });
    assert.deepEqual(await future, ["moved"]);
  });
}

test("a void job's failure goes to the worker's handler and not to its caller's", async (t) => {
  const { place, uncaught } = setUp(t, redis);
  const module = writeModule(`
    enableAsync({ onUncaught: (error, method, args) => console.log("handled", error.message, method.name, args) });
    script.body = () => Promise.reject(new Error("bounced"));`);
  const worker = await spawnWorker(t, place, [module]);
  Jobs.send("north");
  await worker.printed(/handled bounced send \[ 'north' \]/);
  assert.deepEqual(uncaught, []);
});

test("the docs' program runs, with the command on its TypeScript source and with its own worker", async (t) => {
  const page = readFileSync(new URL("../../docs/bullmq.md", import.meta.url), "utf8");
  const files = [...page.matchAll(/```ts\n\/\/ (\S+)\n(.*?)```/gs)].map(([, name, code]) => [`src/${name}`, code]);
  const compilerOptions = { target: "es2022", module: "nodenext", strict: true, skipLibCheck: true, types: ["node"] };
  const docs = createProject(
    {
      ...Object.fromEntries(files),
      "tsconfig.json": { compilerOptions: { ...compilerOptions, rootDir: "src", outDir: "out" } },
    },
    { packages: ["@types/node", "typescript", "esbuild"] },
  );
  assert.deepEqual(buildWithProgram(docs).typeErrors(), []);
  const options = { cwd: docs.directory, env: { REDIS_URL: redis.url } };
  for (const start of [
    () => spawnWorker(t, { queue: "billing", connection: redis.url }, ["src/invoices.ts"], options),
    () => spawnNode(t, ["out/worker.js"], options),
  ]) {
    const worker = await start();
    assert.equal(await succeeds(run(process.execPath, ["out/app.js"], options)), "5n\n");
    await worker.printed(/Invoice sent to north/);
    worker.kill("SIGTERM");
    assert.equal(await worker.exit, 0);
  }
});
