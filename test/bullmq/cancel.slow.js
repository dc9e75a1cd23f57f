import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import { currentTask } from "async-weave";
import {
  createGate,
  expireLocks,
  failureOf,
  Jobs,
  script,
  setUp,
  sharedRedis,
  spawnWorker,
  until,
  writeModule,
} from "./harness.js";

const redis = sharedRedis();

const jobCount = (queue) =>
  queue.getJobCountByTypes("waiting", "active", "delayed", "prioritized", "failed", "completed");

test("a call cancelled at any step on its way to Redis leaves no job", async (t) => {
  const { executor, queue, uncaught } = setUp(t, redis);
  for (let steps = 0; steps < 40; steps++) {
    const future = Jobs.call();
    const failure = failureOf(future);
    for (let step = 0; step < steps; step++) await (steps % 4 ? null : new Promise(setImmediate));
    assert.equal(future.cancel(), true);
    assert.equal((await failure).code, "ERR_TASK_CANCELLED");
    await executor.whenIdle();
  }
  assert.equal(await jobCount(queue), 0);
  assert.deepEqual(uncaught, []);
});

test("cancel removes a waiting job", async (t) => {
  const { executor, queue } = setUp(t, redis);
  const future = Jobs.call();
  await until(() => queue.getWaitingCount());
  future.cancel("changed my mind");
  assert.equal(future.state, "cancelled");
  assert.equal((await failureOf(future)).cause, "changed my mind");
  await executor.shutdown();
  assert.equal(await jobCount(queue), 0);
});

test("a cancel just before a shutdown that has no time still removes the job", async (t) => {
  const { executor, queue } = setUp(t, redis);
  const future = Jobs.call();
  await until(() => queue.getWaitingCount());
  future.cancel();
  assert.deepEqual(await executor.shutdown({ timeout: 0 }), { cancelled: 0 });
  await until(async () => !(await jobCount(queue)));
});

test("cancel removes a job that waits out its backoff", async (t) => {
  const { executor, queue, work } = setUp(t, redis, { attempts: 2, backoff: 3_600_000 });
  work();
  script.body = () => Promise.reject(new Error("first"));
  const future = Jobs.call();
  await until(() => queue.getDelayedCount());
  future.cancel();
  await executor.whenIdle();
  assert.equal(await jobCount(queue), 0);
});

test("cancel signals a running job on whichever worker has it, and it is not tried again", async (t) => {
  const { place, queue } = setUp(t, redis, { attempts: 5 });
  const module = writeModule(`
    script.body = (name) => new Promise((_resolve, reject) => {
      console.log("started", name);
      const { signal } = currentTask();
      signal.onabort = () => (console.log("aborted", name, signal.reason.code), reject(signal.reason));
    });`);
  const workers = await Promise.all([spawnWorker(t, place, [module]), spawnWorker(t, place, [module])]);
  const output = () => workers.map((worker) => worker.output).join("");
  const futures = { a: Jobs.call("a"), b: Jobs.call("b") };
  await Promise.all(workers.map((worker) => worker.printed(/started/)));

  futures.b.cancel();
  await until(() => output().includes("aborted b ERR_TASK_CANCELLED"));
  assert.doesNotMatch(output(), /aborted a/);
  futures.a.cancel();
  await until(async () => output().includes("aborted a") && !(await jobCount(queue)));
  assert.equal(output().match(/started/g).length, 2);
  assert.doesNotMatch(output(), /uncaught/);
});

test("a cancelled job whose worker died is not started again", async (t) => {
  const { place, client, executor, queue, work } = setUp(t, redis);
  const module = writeModule(`script.body = () => { console.log("started"); for (;;); };`);
  const doomed = await spawnWorker(t, place, ["--stalled-interval=200", module]);
  const future = Jobs.call();
  await doomed.printed(/started/);
  future.cancel();
  await executor.whenIdle();
  doomed.kill("SIGKILL");
  await expireLocks(client, queue);
  const worker = work({ stalledInterval: 200 });
  await until(async () => !(await jobCount(queue)));
  assert.equal(worker.stats.completed, 0);
});

test("a cancelled body's own failure still reaches the worker's handler", async (t) => {
  const { uncaught, work } = setUp(t, redis);
  work();
  const started = createGate();
  script.body = async () => {
    started.open();
    await once(currentTask().signal, "abort");
    throw new Error("could not roll back");
  };
  const future = Jobs.call();
  await started.opened;
  future.cancel();
  await until(() => uncaught.length);
  assert.equal(uncaught[0].error.message, "could not roll back");
});
