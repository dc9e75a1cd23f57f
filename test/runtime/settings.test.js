// What applies to every executor at once.
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { describe, test } from "node:test";
import { enableAsync, flushAsync, getExecutors, leaveBehind, PoolExecutor, SyncExecutor } from "async-weave";
import { ManualExecutor, overrideExecutors, resetAsync } from "async-weave/testing";
import {
  captureWarnings,
  configure,
  errorsOf,
  fakeClock,
  futureMethod,
  gate,
  raise,
  stats,
  turns,
  voidMethod,
} from "./support.js";

/** Gives an object whose `isDone` follows the promise. */
function watch(promise) {
  const watched = { isDone: false };
  void promise.then(() => (watched.isDone = true));
  return watched;
}

describe("flushAsync", () => {
  test("waits for tasks, the calls that they make and the handler, and closes nothing", async () => {
    const [nested, handler] = [gate(), gate()];
    enableAsync({ executors: { outer: {}, inner: {} }, onUncaught: () => handler });
    voidMethod(() => void voidMethod(() => nested, "inner")(), "outer")();
    const flush = watch(flushAsync());
    for (const next of [() => nested.fail("no"), handler.open]) {
      await turns();
      assert.equal(flush.isDone, false);
      assert.equal(await futureMethod(() => "open", "outer")(), "open");
      next();
    }
    await turns();
    assert.equal(flush.isDone, true);
    assert.deepEqual(await flushAsync(), { pending: 0 });
  });

  test("at its timeout it says how much is left, and cancels nothing", async (t) => {
    const advance = fakeClock(t);
    const held = gate();
    const result = futureMethod(() => held)();
    const flush = flushAsync({ timeout: 100 });
    await advance(100);
    assert.deepEqual([await flush, result.state], [{ pending: 1 }, "running"]);
  });

  test("the handler may await it, and a task that does is warned", async (t) => {
    const advance = fakeClock(t);
    const flushed = gate();
    enableAsync({ onUncaught: () => flushAsync().then(flushed.open) });
    voidMethod(raise)("no");
    await flushed;
    const warnings = captureWarnings(t);
    voidMethod(flushAsync)();
    await advance(1000);
    assert.match(warnings.at(-1).message, /Service.work began a flush that waits for it/);
  });
});

describe("waitUntil", () => {
  const pool = (rejection) => ({ poolSize: 1, queueCapacity: 0, rejection });
  for (const [name, [executor, call]] of Object.entries({
    "a void call that fails": [{}, () => voidMethod(raise)("no")],
    "a dropped future": [{}, () => futureMethod(raise)("no")],
    "a discarded task": [pool("discard"), () => [gate, gate].forEach((body) => voidMethod(body)())],
    "an unknown executor": [{}, () => futureMethod(raise, "none")()],
    "a failure on a SyncExecutor": [new SyncExecutor(), () => voidMethod(raise)("no")],
  })) {
    test(`the promise for ${name} resolves, and not before the handler is done`, async () => {
      const [handler, promises] = [gate(), []];
      enableAsync({ executor, waitUntil: (work) => promises.push(work), onUncaught: () => handler });
      call();
      const work = watch(promises.at(-1));
      await turns();
      assert.equal(work.isDone, false);
      handler.open();
      await promises.at(-1);
    });
  }

  test("it is called in the caller, and covers the calls that a task or the handler makes, but no other call", async () => {
    const request = new AsyncLocalStorage();
    const [held, promises] = [gate(), {}];
    const waitUntil = (work) => (promises[request.getStore() ?? raise(new Error("outside a request"))] = watch(work));
    enableAsync({ waitUntil, onUncaught: () => voidMethod(() => held)() });
    request.run(
      "slow",
      voidMethod(() => voidMethod(raise)("no"), { context: false }),
    );
    request.run(
      "quick",
      voidMethod(() => {}),
    );
    await turns();
    assert.deepEqual(promises, { slow: { isDone: false }, quick: { isDone: true } });
    held.open();
    await turns();
    assert.equal(promises.slow.isDone, true);
  });

  test("if it throws, the handler is told and the call still runs", async () => {
    const uncaught = configure({ waitUntil: () => raise("outside a request") });
    assert.equal(await futureMethod(() => "ran")(), "ran");
    assert.deepEqual(errorsOf(uncaught), ["outside a request"]);
  });
});

test("decorators wrap every executor's tasks once, outside the executor's own", async () => {
  const log = [];
  const logging = (name) => (run) => () => (log.push(name), run());
  const other = new PoolExecutor();
  enableAsync({
    decorators: [logging("first"), logging("second")],
    executors: { own: { decorators: [logging("own")] }, passing: { execute: (task) => other.execute(task) } },
  });
  for (const executor of ["own", "passing", new SyncExecutor()]) await futureMethod(() => log.push("body"), executor)();
  assert.equal(log.join(" "), "first second own body first second body first second body");
  assert.throws(() => enableAsync({ decorators: [1] }), /enableAsync: decorators\[0\] takes a function/);
});

test("a storage that is left behind reaches neither the task nor the handler, and stays with the caller", async () => {
  const [transaction, tenant] = [new AsyncLocalStorage(), new AsyncLocalStorage()];
  const look = () => [transaction.getStore(), tenant.getStore()];
  leaveBehind(transaction);
  for (const executor of [{}, new SyncExecutor()]) {
    const seen = [];
    enableAsync({ executor, onUncaught: () => seen.push(look()) });
    const work = voidMethod(async () => (seen.push(look()), await turns(1), seen.push(look()), raise("no")));
    const callers = tenant.run("acme", () => transaction.run("open", () => (work(), look())));
    await flushAsync();
    assert.deepEqual([callers, ...seen], [["open", "acme"], ...Array.from({ length: 3 }, () => [undefined, "acme"])]);
  }
  assert.throws(() => leaveBehind({}), /leaveBehind: its argument takes an AsyncLocalStorage/);
});

test("overrideExecutors takes every call, through a later enableAsync, until resetAsync", async () => {
  const manual = new ManualExecutor();
  const methods = [undefined, "unknown", new SyncExecutor(), () => ({ timeout: 1000 })].map((options) =>
    futureMethod(() => "ran", options),
  );
  await methods[0]();
  overrideExecutors(manual);
  enableAsync({ executor: {} });
  const results = methods.map((method) => method());
  assert.equal(manual.pending.length, 4);
  await manual.runAll();
  assert.deepEqual(new Set(await Promise.all(results)), new Set(["ran"]));
  resetAsync();
  await assert.rejects(methods[1](), { code: "ERR_UNKNOWN_EXECUTOR" });
  assert.throws(() => overrideExecutors({ poolSize: 1 }), /takes an executor/);
});

test("getExecutors gives the configured executors by name, and a pool its limits", async () => {
  const own = { execute: (task) => task.run() };
  enableAsync({
    executor: { poolSize: 3 },
    executors: { mail: { poolSize: "2-8", queueCapacity: 5 }, own, lazy: () => ({}) },
  });
  assert.deepEqual([...getExecutors().keys()], ["mail", "own", "default"]);
  await futureMethod(() => {}, "lazy")();
  const executors = getExecutors();
  assert.equal(executors.get("own"), own);
  assert.deepEqual(executors.get("lazy").stats, stats({ completed: 1 }));
  assert.deepEqual(executors.get("mail").limits, { coreSize: 2, maxSize: 8, queueCapacity: 5 });
  executors.get("default").resize(4);
  executors.clear();
  assert.deepEqual(getExecutors().get("default").limits, { coreSize: 4, maxSize: 4, queueCapacity: Infinity });
});

test('poolSize "0-9" with no queue limit runs nine at once, and with one it starts from one', () => {
  assert.equal(new PoolExecutor({ poolSize: "0-9" }).limits.coreSize, 9);
  assert.equal(new PoolExecutor({ poolSize: "0-9", queueCapacity: 5 }).limits.coreSize, 1);
});

test("disposing of an executor drains it and shuts it down", async () => {
  const pool = new PoolExecutor();
  const result = pool.submit(() => turns(1));
  await pool[Symbol.asyncDispose]();
  assert.equal(result.state, "fulfilled");
  await assert.rejects(
    pool.submit(() => {}),
    { code: "ERR_TASK_REJECTED" },
  );
});
