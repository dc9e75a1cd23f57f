import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask, shutdownAsync } from "async-weave";
import { createGate, failureOf, Jobs, script, setUp, sharedRedis, spawnNode, until, writeModule } from "./harness.js";

const redis = sharedRedis();

test("an executor's shutdown waits for its futures, and then refuses calls", async (t) => {
  const { executor, work } = setUp(t, redis);
  const future = Jobs.call(1);
  const shutdown = executor.shutdown();
  assert.throws(() => Jobs.send(), { code: "ERR_TASK_REJECTED" });
  work();
  assert.deepEqual(await shutdown, { cancelled: 0 });
  assert.equal(future.state, "fulfilled");
});

test("at its timeout the futures fail, their jobs still run, and a failure goes to the worker's handler", async (t) => {
  const { executor, queue, uncaught, work } = setUp(t, redis);
  const failure = failureOf(Jobs.call("kept"));
  await until(() => queue.getWaitingCount());
  assert.deepEqual(await executor.shutdown({ timeout: 0 }), { cancelled: 1 });
  assert.match((await failure).message, /was given up: the shutdown ran out of time. Job \S+ is left in Redis/);

  script.body = (word) => Promise.reject(new Error(word));
  const worker = work();
  await until(() => queue.getFailedCount());
  await worker.shutdown();
  assert.deepEqual(
    uncaught.map(({ error }) => error.message),
    ["kept"],
  );
});

for (const [how, stop] of [
  ["its shutdown", (worker, options) => worker.shutdown(options)],
  ["shutdownAsync", (_worker, options) => shutdownAsync(options)],
]) {
  test(`on ${how}, a worker finishes its job and takes no other`, async (t) => {
    const { executor, queue, work } = setUp(t, redis);
    const gate = createGate();
    script.body = () => gate.opened;
    Jobs.send(1);
    Jobs.send(2);
    await executor.whenIdle();
    const worker = work();
    await until(() => worker.stats.active);
    const stopped = stop(worker);
    gate.open();
    assert.deepEqual(await stopped, { cancelled: 0 });
    assert.deepEqual(await queue.getJobCounts("wait", "active", "failed"), { wait: 1, active: 0, failed: 0 });
  });

  test(`at the timeout of ${how}, a worker's job is signalled and goes back with no attempt used`, async (t) => {
    const { executor, queue, uncaught, work } = setUp(t, redis);
    let signal;
    const gate = createGate();
    script.body = () => (({ signal } = currentTask()), gate.opened);
    Jobs.send();
    await executor.whenIdle();
    const worker = work();
    await until(() => signal);
    assert.deepEqual(await stop(worker, { timeout: 0 }), { cancelled: 1 });
    assert.equal(signal.aborted, true);
    assert.equal((await until(async () => (await queue.getWaiting())[0])).attemptsMade, 0);
    assert.deepEqual(uncaught, []);
    gate.open();
  });
}

test("a worker that is stopped amid a stream of jobs leaves none active", async (t) => {
  const { executor, queue, work } = setUp(t, redis);
  for (let number = 0; number < 2000; number++) Jobs.send(number);
  await executor.whenIdle();
  let ran = 0;
  for (let round = 1; round <= 5; round++) {
    const enough = createGate();
    script.body = () => ++ran >= round * 50 && enough.open();
    const worker = work({ concurrency: 10 });
    await enough.opened;
    await worker.shutdown();
    assert.deepEqual(await queue.getJobCounts("wait", "active", "failed"), { wait: 2000 - ran, active: 0, failed: 0 });
  }
});

test("a script with no shutdown call enqueues its job, gets its result, and ends", async (t) => {
  const { place, queue, work } = setUp(t, redis);
  const seen = [];
  script.body = (word) => seen.push(word);
  work();
  const caller = spawnNode(t, [
    writeModule(`
      enableAsync({ executor: new BullMQExecutor(${JSON.stringify(place)}) });
      console.log(await Jobs.call("first"));
      Jobs.send("last");`),
  ]);
  assert.deepEqual([await caller.exit, caller.output], [0, "1\n"]);
  await until(async () => seen.length === 2 && !(await queue.getCompletedCount()));
});

test("a worker keeps its process alive, and lets it end after its shutdown", async (t) => {
  const { place } = setUp(t, redis);
  const worker = spawnNode(t, [
    writeModule(`const worker = startWorker(${JSON.stringify(place)}); script.body = () => void worker.shutdown();`),
  ]);
  assert.equal(await Jobs.call(), undefined);
  assert.deepEqual([await worker.exit, worker.output], [0, ""]);
});
