import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import { currentTask, PoolExecutor, shutdownAsync, SimpleExecutor, SyncExecutor } from "async-weave";
import PQueue from "p-queue";
import {
  codesOf,
  configure,
  errorsOf,
  fakeClock,
  futureWith,
  gate,
  listenTo,
  raise,
  stats,
  turns,
  voidWith,
} from "./support.js";

const failUntil = (attempt) => () =>
  currentTask().attempt < attempt ? raise(`attempt ${currentTask().attempt}`) : "done";

function onPQueue() {
  const queue = new PQueue({ concurrency: 1 });
  return { execute: (task) => void queue.add(() => task.run()) };
}

for (const [name, create] of Object.entries({
  "a pool": () => new PoolExecutor({ poolSize: 1, queueCapacity: 0 }),
  SimpleExecutor: () => new SimpleExecutor(),
  SyncExecutor: () => new SyncExecutor(),
  "a user's executor": onPQueue,
})) {
  test(`on ${name}, only the last failure is seen, and earlier ones are published`, async (t) => {
    const uncaught = configure({ executor: create() });
    const [retries, ends] = [listenTo(t, "retry"), listenTo(t, "end")];
    assert.equal(await futureWith({ attempts: 3 }, failUntil(3))(), "done");
    await assert.rejects(futureWith({ attempts: "2" }, async () => failUntil(9)())(), /attempt 2/);
    voidWith({ attempts: 2 }, failUntil(9))();
    await turns();
    assert.deepEqual(errorsOf(uncaught), ["attempt 2"]);
    assert.deepEqual(errorsOf(retries), ["attempt 1", "attempt 2", "attempt 1", "attempt 1"]);
    assert.deepEqual(errorsOf(ends), [undefined, "attempt 2", "attempt 2"]);
  });
}

test("many attempts of a synchronous body do not overflow the stack", async () => {
  configure({ executor: new SyncExecutor() });
  assert.equal(await futureWith({ attempts: Infinity }, failUntil(20_000))(), "done");
});

test("a backoff doubles up to its cap, holds no slot and counts as queued", async (t) => {
  const advance = fakeClock(t);
  const executor = new PoolExecutor({ poolSize: 1 });
  const body = t.mock.fn(failUntil(5));
  const backoff = { type: "exponential", delay: 100, maxDelay: 300 };
  const result = futureWith({ executor, attempts: 5, backoff }, body)();
  for (const [index, wait] of [100, 200, 300, 300].entries()) {
    await advance(wait - 1);
    assert.deepEqual([body.mock.callCount(), result.state], [index + 1, "queued"]);
    assert.deepEqual(executor.stats, stats({ queued: 1, completed: index }));
    await executor.submit(() => {});
    await advance(1);
  }
  assert.equal(await result, "done");
});

test("jitter takes up to its share off the wait", async (t) => {
  const advance = fakeClock(t);
  t.mock.method(Math, "random", () => 0.5);
  const result = futureWith({ attempts: 2, backoff: { type: "fixed", delay: 1000, jitter: 0.4 } }, failUntil(2))();
  await advance(799);
  assert.equal(result.state, "queued");
  await advance(1);
  assert.equal(result.state, "fulfilled");
});

test("retryIf picks the failures that are tried again", async () => {
  const retryIf = (error) => error !== "attempt 2";
  await assert.rejects(futureWith({ attempts: 5, retryIf }, failUntil(9))(), /attempt 2/);
});

test("a retryIf that throws fails the call, and the body's error goes to the handler", async () => {
  const uncaught = configure();
  await assert.rejects(futureWith({ attempts: 5, retryIf: () => raise("typo") }, failUntil(9))(), /typo/);
  await assert.rejects(futureWith({ attempts: 5, retryIf: async () => false }, failUntil(9))(), /retryIf's result/);
  await turns();
  assert.deepEqual(errorsOf(uncaught), ["attempt 1", "attempt 1"]);
});

test("the timeout is for each attempt, and a body that outlives its own keeps its slot but not the call", async (t) => {
  const advance = fakeClock(t);
  const executor = new PoolExecutor({ poolSize: 2 });
  const uncaught = configure({ executor });
  const attempts = [];
  const result = futureWith(
    { attempts: 2, timeout: 100 },
    () => attempts[attempts.push(Object.assign(gate(), currentTask())) - 1],
  )();
  await advance(100);
  await advance(99);
  assert.deepEqual(
    attempts.map(({ signal }) => signal.reason?.code),
    ["ERR_TASK_TIMEOUT", undefined],
  );
  assert.deepEqual(executor.stats, stats({ active: 2 }));
  attempts[0].fail("late");
  await turns();
  assert.equal(result.state, "running");
  attempts[1].open("second");
  assert.equal(await result, "second");
  assert.deepEqual([errorsOf(uncaught), executor.stats], [["late"], stats({ completed: 1 })]);
});

test("a cancelled call is not tried again, whether it is running or in its backoff", async (t) => {
  const advance = fakeClock(t);
  const uncaught = configure();
  const body = t.mock.fn((hangs) =>
    hangs
      ? new Promise((_, fail) => currentTask().signal.addEventListener("abort", ({ target }) => fail(target.reason)))
      : raise("no"),
  );
  const work = futureWith({ attempts: 5, backoff: 100 }, body);
  const calls = [work(true), work(false)];
  await turns();
  for (const call of calls) assert.equal(call.cancel(), true);
  await advance(1000);
  assert.deepEqual([body.mock.callCount(), uncaught], [2, []]);
});

test("each attempt has the caller's context, and runs the task decorators anew", async () => {
  const storage = new AsyncLocalStorage();
  const seen = [];
  configure({ decorators: [(run) => (seen.push("call"), () => (seen.push("decorator"), run()))] });
  const work = futureWith({ attempts: 2 }, () => {
    seen.push(storage.getStore());
    storage.enterWith("dirty");
    return failUntil(2)();
  });
  await storage.run("caller", work);
  assert.deepEqual(seen, ["call", "decorator", "caller", "decorator", "caller"]);
});

test("a shutdown waits through a backoff, and cancels the call at its timeout", async (t) => {
  const advance = fakeClock(t);
  const uncaught = configure();
  const soon = futureWith({ attempts: 2, backoff: 100 }, failUntil(2))();
  voidWith({ attempts: 2, backoff: 5000 }, failUntil(2))();
  const closing = shutdownAsync({ timeout: 1000 });
  await advance(100);
  await advance(900);
  assert.deepEqual([await soon, await closing, codesOf(uncaught)], ["done", { cancelled: 1 }, ["ERR_TASK_CANCELLED"]]);
});

for (const [options, message] of [
  [{ attempts: 0 }, /attempts takes a whole number from 1, but got 0/],
  [{ backoff: -1 }, /backoff takes milliseconds/],
  [{ backoff: { type: "linear", delay: 1 } }, /backoff.type takes/],
  [{ backoff: { type: "fixed" } }, /backoff.delay takes/],
  [{ backoff: { type: "fixed", delay: 1, jitter: 2 } }, /backoff.jitter takes/],
  [{ backoff: { type: "fixed", delay: 1, max: 2 } }, /Did you mean "maxDelay"/],
  [{ retryIf: true }, /retryIf takes a function/],
  [{ limit: 1.5 }, /limit takes a whole number/],
  [{ key: "tenant", limit: 1 }, /key takes a function/],
  [{ key: String }, /key does nothing by itself/],
  [{ unique: true }, /unique needs a key/],
  [{ priority: 2 ** 21 }, /priority takes a whole number from 0 to 2097151/],
  [{ delay: Infinity }, /delay takes milliseconds/],
]) {
  test(`a wrong option is refused where it is given: ${message.source}`, () => {
    assert.throws(() => futureWith(options, () => {}), { code: "ERR_INVALID_OPTION", message });
  });
}
