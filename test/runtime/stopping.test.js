import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import { currentTask, PoolExecutor, TaskCancelledError, TaskTimeoutError } from "async-weave";
import { configure, codesOf, errorsOf, futureMethod, gate, stats, turns, voidMethod } from "./support.js";

/** A call on a pool of 1 whose body has started, and ends when `held` settles. */
async function startHeld(options, method = futureMethod) {
  const pool = new PoolExecutor({ poolSize: 1, queueCapacity: 1 });
  const uncaught = configure({ executors: { mail: pool } });
  const [started, held] = [gate(), gate()];
  const future = method(() => (started.open(currentTask()), held), options)();
  return { pool, uncaught, held, future, task: await started };
}

test("cancelling a queued task frees its place at once, and its body never runs", async (t) => {
  const { pool, uncaught, held } = await startHeld();
  const body = t.mock.fn();
  const queued = pool.submit(body);
  assert.deepEqual([queued.cancel(), queued.cancel()], [true, false]);
  assert.deepEqual(pool.stats, stats({ active: 1, failed: 1 }));
  const next = pool.submit(() => "next");
  held.open();
  assert.equal(await next, "next");
  await turns();
  assert.deepEqual([body.mock.callCount(), uncaught], [0, []]);
});

test("cancelling a task that has a slot but has not started frees the slot", async (t) => {
  const pool = new PoolExecutor({ poolSize: 1, queueCapacity: 0 });
  const body = t.mock.fn();
  pool.submit(body).cancel();
  await pool.submit(() => {});
  assert.equal(body.mock.callCount(), 0);
});

test("cancelling a running task rejects it and aborts its signal, and the slot is held until the body ends", async () => {
  const { pool, held, future, task } = await startHeld();
  const aborted = once(task.signal, "abort");
  const next = pool.submit(() => {});
  future.cancel("why");
  await aborted;
  const error = await future.catch((thrown) => thrown);
  assert.ok(error instanceof TaskCancelledError);
  assert.deepEqual(
    [error.name, error.code, error.cause, error.executor, error.method.name],
    ["TaskCancelledError", "ERR_TASK_CANCELLED", "why", "mail", "work"],
  );
  assert.match(error.message, /^Service\.work on executor "mail"/);
  assert.equal(task.signal.reason, error);
  await turns();
  assert.equal(next.state, "queued");
  held.open();
  await next;
  assert.equal(future.state, "cancelled");
  assert.deepEqual(pool.stats, stats({ completed: 1, failed: 1 }));
});

test("a signal first read after the cancel is aborted", async () => {
  const { future, task } = await startHeld();
  future.cancel();
  assert.equal(task.signal.reason.code, "ERR_TASK_CANCELLED");
});

test("a stopped body's echo of the abort is not reported, but a failure of its own is", async () => {
  const own = new Error("rollback failed");
  for (const [makeError, expected] of [
    [(signal) => signal.reason, []],
    [(signal) => once(new EventTarget(), "never", { signal }).catch((error) => error), []],
    [() => own, [own]],
  ]) {
    const { uncaught, held, future, task } = await startHeld();
    future.cancel();
    held.fail(await makeError(task.signal));
    await turns();
    assert.deepEqual(errorsOf(uncaught), expected);
  }
});

test("a timeout counts from the body's start, and acts as a cancel does", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const { pool, held } = await startHeld();
  const started = gate();
  const future = futureMethod(() => (started.open(currentTask().signal), gate()), { timeout: "100" })();
  t.mock.timers.tick(1000);
  held.open();
  const signal = await started;
  t.mock.timers.tick(99);
  assert.equal(future.state, "running");
  t.mock.timers.tick(1);
  await assert.rejects(future, {
    name: "TaskTimeoutError",
    code: "ERR_TASK_TIMEOUT",
    message: 'Service.work on executor "mail" timed out after 100 ms.',
  });
  assert.ok(signal.reason instanceof TaskTimeoutError);
  assert.equal(future.state, "rejected");
  assert.equal(pool.stats.active, 1);
});

test("a void call's timeout goes to the handler", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const { uncaught } = await startHeld({ timeout: 5 }, voidMethod);
  t.mock.timers.tick(5);
  await turns();
  assert.deepEqual(codesOf(uncaught), ["ERR_TASK_TIMEOUT"]);
});

test("get({ timeout }) only stops waiting", async () => {
  const { held, future, task } = await startHeld();
  await assert.rejects(future.get({ timeout: 1 }), { code: "ERR_TASK_TIMEOUT", message: /Service\.work.*goes on/ });
  assert.deepEqual([future.state, task.signal.aborted], ["running", false]);
  held.open("late");
  assert.equal(await future.get({ timeout: 600_000 }), "late");
});

test("a failure after get gave up goes to the handler, and one before does not", async () => {
  const late = await startHeld();
  await assert.rejects(late.future.get({ timeout: 0 }));
  late.held.fail("late");
  await turns();
  assert.deepEqual(errorsOf(late.uncaught), ["late"]);

  const early = await startHeld();
  early.held.fail("early");
  await assert.rejects(early.future.get({ timeout: 600_000 }), /early/);
  await turns();
  assert.deepEqual(early.uncaught, []);
});
