import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { beforeEach, it } from "node:test";
import { NestFactory } from "@nestjs/core";
import { startWorker } from "async-weave/bullmq";
import { AppModule } from "./app.module.js";
import { Reports, type Scoped, Stranger, Sums } from "./reports.js";
import { options, turns } from "./support.js";

const url = process.env.REDIS_URL;
const place = url ? "worker" : "thread";
const create = () => NestFactory.createApplicationContext(AppModule, options);
const notesOf = (where: string) => readFileSync("notes", "utf8").match(new RegExp(`\\w+(?= in ${where})`, "g"));

beforeEach(() => writeFileSync("notes", ""));

/** Gives what stops it. An application's threads stop with it. */
function startWorkerProcess(): () => Promise<void> {
  if (!url) return async () => {};
  const command = "node_modules/async-weave/dist/esm/transformer/cli/main.js";
  const args = [command, "worker", "--queue", "reports", "--redis", url, "out/app.module.js"];
  const child = spawn(process.execPath, args, { env: { ...process.env, ROLE: place }, stdio: ["ignore", 2, 2] });
  const exited = once(child, "exit");
  return async () => (child.kill("SIGTERM"), assert.deepEqual(await exited, [0, null]));
}

it("a portable method gets its instance from a container, which closes with the worker", async (t) => {
  const app = await create();
  writeFileSync("outage", "");
  const stop = startWorkerProcess();
  t.after(() => app.close().finally(stop));
  assert.equal(await new Sums().add(1, 2), 3);
  await assert.rejects(app.get(Reports).render(), /the database is down/);
  rmSync("outage");
  assert.deepEqual(await app.get(Reports).render(), [place, true, 11]);
  assert.deepEqual(await app.get(Reports).render(), [place, true, 12]);

  const scoped = await app.resolve<Scoped>("scoped");
  assert.deepEqual([await scoped.count(), await scoped.count()], ["1 page", "1 page"]);
  await assert.rejects(new Stranger().introduce(), {
    name: "MissingInstanceError",
    message: /list the class as a provider/,
  });
  assert.deepEqual(notesOf(place), ["opened"]);
  await app.close();
  await stop();
  assert.deepEqual(notesOf(place), ["opened", "closed"]);
});

it("the next application can use the same executor", async () => {
  const app = await create();
  if (url) startWorker({ queue: "reports", connection: { url } });
  assert.deepEqual(await app.get(Reports).render(), [url ? "main" : place, true, 11]);
  await app.close();
});

if (url) {
  it("a worker's first job has the module's configuration", async (t) => {
    const app = await create();
    const stop = startWorkerProcess();
    t.after(() => app.close().finally(stop));
    assert.deepEqual(await Sums.executors(), ["far"]);
  });

  it("a worker in the application's process ends its jobs before the providers close", async () => {
    const app = await create();
    startWorker({ queue: "reports", connection: { url } });
    const rendering = once(process, "rendering");
    const rendered = app.get(Reports).renderUntil("go");
    await rendering;
    const queued = app.get(Reports).render();
    const closed = app.close();
    await turns();
    process.emit("go" as never);
    assert.deepEqual([await rendered, await queued], [true, ["main", true, 11]]);
    await closed;
    assert.deepEqual(notesOf("main"), ["opened", "closed"]);
  });
}
