import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { EnqueueFailedError } from "async-weave/bullmq";
import {
  createGate,
  failureOf,
  Jobs,
  ownRedis,
  script,
  setUp,
  spawnNode,
  until,
  untilRefused,
  writeModule,
} from "./harness.js";

const enqueueTimeout = 300;

/** Stops the clock that enqueueing goes by, so that no deadline passes during `action` however slow the machine is. */
async function inNoTime(action) {
  const now = performance.now();
  Object.defineProperty(performance, "now", { configurable: true, value: () => now });
  try {
    return await action();
  } finally {
    delete performance.now;
  }
}

/** Gives the error of a call whose deadline passes only once Redis has answered `times` times with the error `code`. */
async function failureAfterRefusals(client, code, times) {
  let failure;
  await inNoTime(() => {
    failure = failureOf(Jobs.call());
    return untilRefused(client, code, times);
  });
  return failure;
}

test("with Redis away, a call fails by its deadline with its arguments, and is never added later", async (t) => {
  const redis = await ownRedis(t);
  const { queue, uncaught, work } = setUp(t, redis, { enqueueTimeout });
  await redis.stop();
  Jobs.send("lost?", 2);
  const error = await failureOf(Jobs.call());
  assert.ok(error instanceof EnqueueFailedError);
  assert.match(error.message, /^Jobs.call .* took no job for 300 ms \(.*ECONNREFUSED.*\). The job was never sent.$/);
  await until(() => uncaught.length);
  assert.deepEqual([uncaught[0].error.code, uncaught[0].error.mayRun], ["ERR_ENQUEUE_FAILED", false]);
  assert.deepEqual(uncaught[0].args, ["lost?", 2]);

  await redis.start();
  const worker = work();
  assert.deepEqual(await inNoTime(() => Jobs.call("back")), ["back"]);
  assert.deepEqual([worker.stats.completed, await queue.getWaitingCount()], [1, 0]);
});

test("a call made during a short outage is added when Redis is back", async (t) => {
  const redis = await ownRedis(t);
  const { work } = setUp(t, redis);
  await redis.stop();
  const future = Jobs.call("patient");
  await assert.rejects(future.get({ timeout: 300 }), /gave no result/);
  await redis.start();
  work();
  assert.deepEqual(await future, ["patient"]);
});

test("a job that a frozen Redis takes after its deadline is withdrawn", async (t) => {
  const redis = await ownRedis(t);
  const { executor, queue, uncaught } = setUp(t, redis, { enqueueTimeout });
  const enqueue = (word) => inNoTime(() => (Jobs.send(word), executor.whenIdle()));
  await enqueue("before");
  redis.signal("SIGSTOP");
  Jobs.send("late");
  await until(() => uncaught.length);
  assert.equal(uncaught[0].error.mayRun, true);
  redis.signal("SIGCONT");
  await enqueue("after");
  const waiting = await queue.getWaiting();
  assert.deepEqual(waiting.map(({ data }) => JSON.parse(data.args)[1]).sort(), ["after", "before"]);
});

test("a Redis that refuses writes is named as the cause", async (t) => {
  const redis = await ownRedis(t);
  const { client } = setUp(t, redis, { enqueueTimeout });
  await client.config("SET", "maxmemory", 1);
  // The second try shows that the first answer has been read.
  assert.match((await failureAfterRefusals(client, "OOM", 2)).cause.message, /OOM/);
});

test("a cancel that cannot reach Redis is reported", async (t) => {
  const redis = await ownRedis(t);
  const { queue, uncaught } = setUp(t, redis, { enqueueTimeout });
  await inNoTime(async () => {
    const future = Jobs.call("unwanted");
    await until(() => queue.getWaitingCount());
    await redis.stop();
    future.cancel();
  });
  await until(() => uncaught.length);
  assert.deepEqual([uncaught[0].error.code, uncaught[0].args], ["ERR_CANCEL_FAILED", ["unwanted"]]);
});

test("so is one that has not reached Redis when a shutdown runs out of time", async (t) => {
  const redis = await ownRedis(t);
  const { executor, queue, uncaught } = setUp(t, redis);
  const future = Jobs.call("unwanted");
  await until(() => queue.getWaitingCount());
  await redis.stop();
  future.cancel();
  await executor.shutdown({ timeout: 0 });
  assert.deepEqual(
    uncaught.map(({ error, args }) => [error.code, args]),
    [["ERR_CANCEL_FAILED", ["unwanted"]]],
  );
});

test("a Redis that comes back empty fails the futures whose jobs it lost", async (t) => {
  const redis = await ownRedis(t);
  const { executor } = setUp(t, redis);
  const failure = failureOf(Jobs.call());
  Jobs.send();
  await until(() => executor.stats.completed);
  await redis.stop();
  await redis.start();
  assert.equal((await failure).code, "ERR_JOB_LOST");
});

for (const [state, takeAway] of [
  ["stopped", (redis) => redis.stop()],
  ["frozen", (redis) => redis.signal("SIGSTOP")],
]) {
  test(`with Redis ${state}, a busy worker and a waiting caller shut down, and their process ends`, async (t) => {
    const redis = await ownRedis(t);
    const { place } = setUp(t, redis);
    const app = spawnNode(t, [
      writeModule(`
        enableAsync({ executor: new BullMQExecutor(${JSON.stringify(place)}) });
        const worker = startWorker({ ...${JSON.stringify(place)}, concurrency: 2 });
        const signalled = new Promise((resolve) => process.once("SIGUSR2", resolve));
        script.body = () => (console.log("started"), signalled);
        const future = Jobs.call().catch((error) => error.code);
        await signalled;
        await Promise.all([worker.shutdown(), shutdownAsync({ timeout: 100 })]);
        console.log(await future);`),
    ]);
    await app.printed(/started/);
    await takeAway(redis);
    app.kill("SIGUSR2");
    assert.equal(await app.exit, 0, app.output);
    assert.match(app.output, /^ERR_TASK_CANCELLED$/m);
  });
}

test("a process that never reached Redis ends by itself", async (t) => {
  const redis = await ownRedis(t);
  await redis.stop();
  const place = JSON.stringify({ queue: "nowhere", connection: redis.url });
  const app = spawnNode(t, [
    writeModule(`
      enableAsync({ executor: new BullMQExecutor({ ...${place}, enqueueTimeout: 1500 }) });
      const worker = startWorker(${place});
      await Jobs.call().catch((error) => console.log(error.code));
      await worker.shutdown();
      console.log(await worker.whenConnected());`),
  ]);
  assert.equal(await app.exit, 0, app.output);
  assert.match(app.output, /^ERR_ENQUEUE_FAILED\nfalse$/m);
  assert.equal(app.output.match(/the worker for queue "nowhere": connect ECONNREFUSED/g).length, 1);
});

test("an idle caller does not outlive its work because Redis went away", async (t) => {
  const redis = await ownRedis(t);
  const { place, queue } = setUp(t, redis);
  const app = spawnNode(t, [
    writeModule(`
      enableAsync({ executor: new BullMQExecutor(${JSON.stringify(place)}) });
      const keepAlive = setInterval(() => {}, 1000);
      process.once("SIGUSR2", () => clearInterval(keepAlive));
      Jobs.send();`),
  ]);
  await until(() => queue.getWaitingCount());
  await redis.stop();
  app.kill("SIGUSR2");
  assert.equal(await app.exit, 0, app.output);
});

test("no error or log shows a password", async (t) => {
  const redis = await ownRedis(t, { password: "r1ght/s3cret" });
  const logged = createGate();
  const log = t.mock.method(console, "error", logged.open);
  const wrong = `redis://:wr0ng%2Fs3cret@${redis.host}:${redis.port}`;
  const { client, work } = setUp(t, redis, { connection: wrong, enqueueTimeout });
  // The executor has two connections, so a third refusal shows that an earlier one has been read.
  const error = await failureAfterRefusals(client, "WRONGPASS", 3);
  work({ connection: { host: redis.host, port: redis.port, password: "wr0ng/s3cret" } });
  await logged.opened;
  const lines = log.mock.calls.map((call) => call.arguments);
  for (const shown of [error, lines]) {
    const text = inspect(shown, { depth: 10, showHidden: true });
    assert.match(text, /WRONGPASS/);
    assert.doesNotMatch(text, /s3cret/);
  }

  setUp(t, redis).work();
  script.body = () => "in";
  assert.equal(await Jobs.call(), "in");
});
