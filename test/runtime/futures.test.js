import assert from "node:assert/strict";
import { test } from "node:test";
import { types } from "node:util";
import { Future, PoolExecutor } from "async-weave";
import { configure, errorsOf, futureMethod, gate, raise, turns } from "./support.js";

test("a future is a real promise, and what derives from it is a plain one", async () => {
  const future = futureMethod(() => 1)();
  assert.ok(types.isPromise(future) && future instanceof Promise && future instanceof Future);
  for (const derived of [future.then(), future.finally(() => {}), Future.resolve(future), Future.race([future])]) {
    assert.equal(await derived, 1);
  }
  assert.equal(Object.getPrototypeOf(future.then()), Promise.prototype);
});

test("awaiting a future takes no more ticks than a plain promise", async () => {
  const log = [];
  await Promise.all([Future.completed("future"), Promise.resolve("plain")].map(async (one) => log.push(await one)));
  assert.deepEqual(log, ["future", "plain"]);
});

test("state follows the task", async () => {
  const pool = new PoolExecutor({ poolSize: 1 });
  const held = gate();
  const futures = [pool.submit(() => held), pool.submit(() => raise(1)), pool.submit(() => {})];
  const states = () => futures.map((future) => future.state);
  const settled = Promise.allSettled(futures);
  assert.deepEqual(states(), ["queued", "queued", "queued"]);
  await turns();
  assert.deepEqual(states(), ["running", "queued", "queued"]);
  futures[2].cancel();
  held.open();
  await settled;
  assert.deepEqual(states(), ["fulfilled", "rejected", "cancelled"]);
});

test("errors arrive as thrown, whatever they are", async () => {
  for (const thrown of [new RangeError("no"), "text", undefined, null, 0]) {
    for (const body of [raise, async (error) => raise(error)]) {
      const [{ status, reason }] = await Promise.allSettled([futureMethod(body)(thrown)]);
      assert.equal(status, "rejected");
      assert.equal(reason, thrown);
    }
  }
});

test("a body may return any thenable, or a finished future", async () => {
  const error = new Error("no");
  const uncaught = configure();
  const { then } = Promise.prototype;
  assert.equal(await futureMethod(() => Object.fromEntries([["then", then.bind(Promise.resolve(1))]]))(), 1);
  assert.equal(await futureMethod(() => Future.completed(2))(), 2);
  await assert.rejects(futureMethod(() => Future.failed(error))(), error);
  await turns();
  assert.deepEqual(uncaught, []);
});

test("Future.of gives a woven method's future itself, and wraps any other promise", async () => {
  const future = futureMethod(() => {})();
  assert.equal(Future.of(future), future);
  const wrapped = Future.of(Promise.resolve(3));
  assert.equal(await wrapped, 3);
  assert.equal(wrapped.state, "fulfilled");
});

test("cancelling a wrapped promise stops the wait, and its later failure goes to the handler", async () => {
  const uncaught = configure();
  const [held, error] = [gate(), new Error("late")];
  const wrapped = Future.of(held);
  assert.equal(wrapped.cancel(), true);
  await assert.rejects(wrapped, { code: "ERR_TASK_CANCELLED" });
  held.fail(error);
  await turns();
  assert.deepEqual(errorsOf(uncaught), [error]);
});

test("Future.completed and Future.failed have settled already", async () => {
  const error = new Error("no");
  const [done, failed] = [Future.completed(4), Future.failed(error)];
  assert.deepEqual([done.state, failed.state, done.cancel(), failed.cancel()], ["fulfilled", "rejected", false, false]);
  await assert.rejects(failed.get({ timeout: 0 }), error);
  assert.equal(await done.get(), 4);
});

test("allOf gives the values in order, from futures, promises and plain values", async () => {
  assert.deepEqual(await Future.allOf([futureMethod(() => 1)(), Promise.resolve(2), 3]), [1, 2, 3]);
  assert.deepEqual(await Future.allOf(new Set()), []);
});

test("allOf waits for all, gives the earliest failure, and sends the others to the handler", async () => {
  const uncaught = configure();
  const [slow, second, first] = [gate(), gate(), gate()];
  const all = Future.allOf([slow, second, first].map(futureMethod((held) => held)));
  await turns();
  first.fail("first");
  await turns();
  second.fail("second");
  await turns();
  assert.equal(all.state, "running");
  slow.open();
  assert.equal(await all.catch((error) => error), "first");
  await turns();
  assert.deepEqual(errorsOf(uncaught), ["second"]);
});

test("an unobserved allOf reports its failure once, under the method that failed", async () => {
  const uncaught = configure();
  const failing = futureMethod(raise)("no");
  Future.allOf([failing, failing]);
  await turns();
  assert.deepEqual(uncaught, [{ error: "no", method: { className: "Service", name: "work" }, args: ["no"] }]);
});

test("cancelling allOf cancels its inputs, quietly", async () => {
  const uncaught = configure();
  const inputs = [futureMethod(gate)(), futureMethod(gate)()];
  Future.allOf(inputs).cancel("enough");
  for (const input of inputs) await assert.rejects(input, { code: "ERR_TASK_CANCELLED", cause: "enough" });
  await turns();
  assert.deepEqual(uncaught, []);
});

test("a failure's callbacks have run by the time that its executor is idle, or its task's run() is over", async () => {
  const seen = [];
  const pool = new PoolExecutor();
  pool.submit(() => raise("thrown")).catch((error) => seen.push(error));
  await pool.whenIdle();
  assert.deepEqual(seen, ["thrown"]);

  const cancelled = pool.submit(gate);
  cancelled.catch(({ code }) => seen.push(code));
  cancelled.cancel();
  await pool.whenIdle();
  assert.deepEqual(seen, ["thrown", "ERR_TASK_CANCELLED"]);

  let task;
  futureMethod(raise, { executor: { execute: (given) => (task = given) } })("run").catch((error) => seen.push(error));
  await task.run();
  assert.equal(seen[2], "run");
});
