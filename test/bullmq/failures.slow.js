import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask, NotCopyableError, TaskTimeoutError } from "async-weave";
import { UnrecoverableError } from "bullmq";
import {
  createGate,
  failureOf,
  Jobs,
  project,
  script,
  setUp,
  sharedRedis,
  spawnNode,
  spawnWorker,
  tenants,
  until,
  untilReceived,
  writeModule,
} from "./harness.js";

const redis = sharedRedis();

test("a future gets the remote error whole, and the handler is not told as well", async (t) => {
  const { queue, uncaught, work } = setUp(t, redis);
  const worker = work();
  class QuotaError extends Error {
    name = "QuotaError";
    code = "E_QUOTA";
    since = new Date(5);
    retry = () => {};
    self = this;
  }
  const thrown = new QuotaError("over quota", { cause: new TypeError("inner") });
  script.body = () => Promise.reject(thrown);
  const error = await failureOf(Jobs.call());
  assert.notEqual(error, thrown);
  for (const key of ["name", "message", "stack", "code", "since"]) assert.deepEqual(error[key], thrown[key]);
  assert.ok(error.cause instanceof TypeError);

  await untilReceived(queue);
  await worker.shutdown();
  const [job] = await queue.getFailed();
  assert.equal(job.failedReason, "QuotaError: over quota");
  assert.deepEqual(job.stacktrace, [thrown.stack]);
  assert.deepEqual(job.opts.removeOnFail, { age: 7 * 24 * 3600 });
  assert.deepEqual(uncaught, []);
});

test("what BullMQ would misread arrives as it was thrown", async (t) => {
  setUp(t, redis).work();
  const named = (name) => Object.assign(new Error("x"), { name });
  for (const thrown of [
    "text",
    undefined,
    null,
    { plain: 1n },
    named("DelayedError"),
    new Error("bullmq:rateLimitExceeded"),
  ]) {
    script.body = () => Promise.reject(thrown);
    const error = await failureOf(Jobs.call());
    if (thrown instanceof Error) assert.deepEqual([error.name, error.message], [thrown.name, thrown.message]);
    else assert.deepEqual(error, thrown);
  }
});

test("a future's job is tried again, and is queued during its backoff", async (t) => {
  const { queue, uncaught, work } = setUp(t, redis, {
    attempts: 3,
    backoff: { type: "exponential", delay: 3_600_000 },
  });
  work();
  let attempts = 0;
  script.body = () => (++attempts < 3 ? Promise.reject(new Error("not yet")) : "third time");
  const future = Jobs.call();
  for (const delay of [3_600_000, 7_200_000]) {
    const job = await until(async () => (await queue.getDelayed())[0]);
    assert.equal(job.delay, delay);
    await until(() => future.state === "queued");
    await job.promote();
  }
  assert.equal(await future, "third time");
  assert.deepEqual(uncaught, []);
});

test("only a void job's last failure reaches the handler, with its arguments and context", async (t) => {
  const { queue, uncaught, work } = setUp(t, redis, { attempts: 3 });
  work();
  let attempts = 0;
  script.body = () => Promise.reject(new Error(`attempt ${++attempts}`));
  tenants.run("north", () => Jobs.send(7n));
  await until(() => queue.getFailedCount());
  assert.deepEqual(uncaught, [
    { error: new Error("attempt 3"), method: { className: "Jobs", name: "send" }, args: [7n], tenant: "north" },
  ]);
});

test("an UnrecoverableError, or a result that cannot be stored, is not tried again", async (t) => {
  const worker = setUp(t, redis, { attempts: 5 }).work({ maxBytes: 500 });
  script.body = () => Promise.reject(new UnrecoverableError("hopeless"));
  assert.equal((await failureOf(Jobs.call())).message, "hopeless");
  script.body = () => ({ rows: [() => {}] });
  const error = await failureOf(Jobs.call());
  assert.ok(error instanceof NotCopyableError);
  assert.match(error.message, /^Jobs.call .* result.rows\[0\]/);
  script.body = () => "x".repeat(500);
  assert.equal((await failureOf(Jobs.call())).code, "ERR_JOB_TOO_LARGE");
  assert.equal(worker.stats.completed + worker.stats.failed, 3);
});

test("a future's last failure reaches the worker's handler if its caller has died", async (t) => {
  const { place, queue, uncaught, work } = setUp(t, redis);
  const caller = spawnNode(t, [
    writeModule(`enableAsync({ executor: new BullMQExecutor(${JSON.stringify(place)}) }); await Jobs.call("orphan");`),
  ]);
  await until(() => queue.getWaitingCount());
  caller.kill("SIGKILL");
  await caller.exit;
  script.body = () => Promise.reject(new Error("nobody waits"));
  work();
  await until(() => uncaught.length);
  assert.deepEqual([uncaught[0].error.message, uncaught[0].args], ["nobody waits", ["orphan"]]);
});

test("a failure that its caller took is not reported as well if the caller exits at once", async (t) => {
  const { place, uncaught, work } = setUp(t, redis);
  script.body = () => Promise.reject(new Error("fatal"));
  const worker = work();
  const caller = spawnNode(t, [
    writeModule(`
      enableAsync({ executor: new BullMQExecutor(${JSON.stringify(place)}) });
      await Jobs.call().catch(() => process.exit(3));`),
  ]);
  assert.equal(await caller.exit, 3, caller.output);
  await worker.shutdown();
  assert.deepEqual(uncaught, []);
});

test("a failure that its caller took is not reported as well by a worker that was too busy to look", async (t) => {
  const { place, queue } = setUp(t, redis);
  const module = writeModule(`
    import { existsSync } from "node:fs";
    const block = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
    script.body = (fails) => {
      if (fails) throw new Error("taken");
      // Past the time that a caller has to take a failure.
      block(5100);
      while (!existsSync("received")) block(10);
    };`);
  const [failure, blocking] = [failureOf(Jobs.call(true)), Jobs.call(false)];
  await until(async () => (await queue.getWaitingCount()) === 2);
  // Not awaited yet: the job may block the worker before it says that it serves.
  const starting = spawnWorker(t, place, [module]);
  assert.equal((await failure).message, "taken");
  await untilReceived(queue);
  project.write({ received: "" });
  await blocking;
  const worker = await starting;
  worker.kill("SIGTERM");
  assert.equal(await worker.exit, 0);
  assert.doesNotMatch(worker.output, /uncaught/);
});

test("timeout does not count the wait in Redis, or the making of the instance", async (t) => {
  const { work } = setUp(t, redis);
  const pastTheTimeout = () => new Promise((resolve) => setTimeout(resolve, 600));
  script.provide = pastTheTimeout;
  const future = new Jobs().where();
  await pastTheTimeout();
  work();
  assert.equal(await future, "worker");
});

test("timeout aborts the signal and fails the attempt, and the body keeps its slot until it ends", async (t) => {
  const { queue, work } = setUp(t, redis);
  work();
  const gate = createGate();
  let signal;
  script.body = (isStuck) => {
    if (!isStuck) return "next";
    signal = currentTask().signal;
    return gate.opened;
  };
  const error = await failureOf(Jobs.limited(true));
  assert.ok(error instanceof TaskTimeoutError);
  assert.ok(signal.reason instanceof TaskTimeoutError);

  await until(() => queue.getFailedCount());
  const next = Jobs.call(false);
  await assert.rejects(next.get({ timeout: 300 }), /gave no result/);
  assert.equal(await queue.getActiveCount(), 0);
  gate.open();
  assert.equal(await next, "next");
});

test("each attempt has its own timeout", async (t) => {
  setUp(t, redis, { attempts: 2 }).work({ concurrency: 2 });
  const gate = createGate();
  let attempts = 0;
  script.body = () => (++attempts === 1 ? gate.opened : "second");
  assert.equal(await Jobs.limited(), "second");
  gate.open();
});
