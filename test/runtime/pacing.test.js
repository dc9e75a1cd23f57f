// priority, delay, rate and callWith.
import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { describe, test } from "node:test";
import { callWith, currentTask, flushAsync, PoolExecutor, SimpleExecutor } from "async-weave";
import { ManualExecutor } from "async-weave/testing";
import fc from "fast-check";
import { output } from "./programs.js";
import {
  codesOf,
  configure,
  fakeClock,
  futureMethod,
  futureWith,
  gate,
  raise,
  range,
  stats,
  turns,
  voidMethod,
  voidWith,
} from "./support.js";

describe("priority", () => {
  test("the lowest runs first, equal ones keep call order, and the executor's is the default", () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.option(fc.nat(20), { nil: undefined }), { maxLength: 60 }), async (priorities) => {
        const executor = new PoolExecutor({ poolSize: 1, priority: 10 });
        const order = [];
        const body = (index) => order.push(index);
        executor.pause();
        priorities.forEach((priority, index) => voidWith({ executor, priority }, body)(index));
        executor.resume();
        await executor.whenIdle();
        const expected = range(priorities.length).sort(
          (one, other) => (priorities[one] ?? 10) - (priorities[other] ?? 10),
        );
        assert.deepEqual(order, expected);
      }),
      { seed: 1 },
    ));

  test("discard-oldest discards the earliest call, whatever its priority, and one that is held too", async () => {
    const executor = new PoolExecutor({ poolSize: 1, queueCapacity: 3, rejection: "discard-oldest" });
    const uncaught = configure({ executor });
    executor.pause();
    [{ priority: 5 }, { delay: 60_000 }, { priority: 1 }, {}, {}].forEach((options, index) =>
      voidWith(options, () => {})(index),
    );
    await turns();
    assert.deepEqual(
      uncaught.map(({ args }) => args[0]),
      [0, 1],
    );
  });

  test("an executor of the user's own can read it", () => {
    const seen = [];
    voidWith({ executor: { execute: (task) => seen.push(task.priority) }, priority: "3" }, () => {})();
    assert.deepEqual(seen, [3]);
  });
});

describe("delay", () => {
  test("holds no slot, counts against queueCapacity, can be cancelled, and is waited for", async (t) => {
    const advance = fakeClock(t);
    const executor = new PoolExecutor({ poolSize: 1, queueCapacity: 2 });
    const promised = [];
    configure({ executor, waitUntil: (work) => work.then(() => promised.push("done")) });
    const work = futureWith({ delay: 5000 }, () => "late");
    const [kept, cancelled] = [work(), work()];
    await assert.rejects(work(), { code: "ERR_TASK_REJECTED" });
    assert.equal(await executor.submit(() => "now"), "now");
    cancelled.cancel();
    let isFlushed = false;
    void flushAsync().then(() => (isFlushed = true));
    await advance(4999);
    assert.deepEqual(executor.stats, stats({ queued: 1, completed: 1, failed: 1, rejected: 1 }));
    assert.deepEqual([kept.state, isFlushed, promised.length], ["queued", false, 3]);
    await advance(1);
    assert.deepEqual([kept.state, isFlushed, promised.length], ["fulfilled", true, 4]);
  });

  test("a ManualExecutor shows a delayed call, and runs it only once it is due", async (t) => {
    const advance = fakeClock(t);
    const executor = new ManualExecutor();
    const result = futureWith({ executor, delay: 100 }, () => {})();
    assert.equal(await executor.runNext(), undefined);
    await executor.runAll();
    await advance(100);
    assert.deepEqual([executor.pending.length, result.state], [1, "queued"]);
    await executor.runAll();
    assert.equal(result.state, "fulfilled");
  });

  test("a ManualExecutor steps through attempts, and under real timers runAll waits for backoffs", async () => {
    const executor = new ManualExecutor();
    const body = () => (currentTask().attempt < 3 ? raise("no") : "done");
    const stepped = futureWith({ executor, attempts: 3 }, body)();
    for (const state of ["queued", "queued", "fulfilled"])
      assert.equal((await executor.runNext(), stepped.state), state);
    const waited = futureWith({ executor, attempts: 3, backoff: 1 }, body)();
    await executor.runAll();
    assert.deepEqual([waited.state, executor.submitted.length], ["fulfilled", 2]);
  });

  test("a process waits for a delayed call, but for no cancelled one and no spent rate", async () => {
    const printed = await output(`
      import { asyncProxy, callWith, enableAsync } from "async-weave";
      enableAsync({ executor: { rate: { limit: 1, per: 3_600_000 } } });
      const proxy = asyncProxy({ say: console.log }, { methods: { say: "future" }, delay: 1 });
      callWith({ delay: 3_600_000 }, () => proxy.say("never")).cancel();
      proxy.say("late");`);
    assert.equal(printed, "late");
  });
});

describe("rate", () => {
  test("never more than the limit starts in any window, however the calls fall", async (t) => {
    const advance = fakeClock(t);
    const executor = new SimpleExecutor({ rate: { limit: "3", per: "100" } });
    const starts = [];
    let now = 0;
    const call = () => executor.submit(() => starts.push(now));
    call();
    for (; now < 300;) {
      if (now === 90) range(7).forEach(call);
      await turns();
      now += 10;
      await advance(10);
    }
    assert.deepEqual(starts, [0, 90, 90, 100, 190, 190, 200, 290]);
  });

  test("attempts, lent slots and caller-runs keep to it, and a call that never started does not count", async (t) => {
    const advance = fakeClock(t);
    const executor = new PoolExecutor({
      poolSize: 1,
      queueCapacity: 1,
      rejection: "caller-runs",
      rate: { limit: 1, per: 100 },
    });
    const starts = [];
    executor.submit(() => starts.push("cancelled")).cancel();
    const child = futureWith(
      { executor, attempts: 2 },
      () => (starts.push("child"), currentTask().attempt === 1 && raise("no")),
    );
    void executor.submit(
      () => (starts.push("parent"), Promise.all([child(), executor.submit(() => starts.push("over"))])),
    );
    for (const count of [1, 2, 3, 4]) {
      await advance(99);
      assert.equal(starts.length, count);
      await advance(1);
    }
    assert.deepEqual(executor.stats, stats({ completed: 3, failed: 1 }));
  });

  test("on the real clock, no start and no delayed call is early", async () => {
    const executor = new SimpleExecutor({ rate: { limit: 50, per: 100 } });
    const starts = await Promise.all(range(150).map(() => executor.submit(() => performance.now())));
    assert.deepEqual(
      starts.slice(50).filter((start, index) => start - starts[index] < 100),
      [],
    );
    const sinceCall = futureWith({ delay: 2 }, (called) => performance.now() - called);
    const waits = await Promise.all(range(200).map(() => sinceCall(performance.now())));
    assert.ok(Math.min(...waits) >= 2);
  });

  test("a wrong one is refused", () => {
    assert.throws(() => new PoolExecutor({ rate: { limit: 10 } }), /rate.per takes a whole number/);
    assert.throws(() => configure({ executors: { api: { rate: 10 } } }), /"api".*rate: options takes an object/);
  });
});

describe("callWith", () => {
  test("applies to the calls made in it, across its awaits, and not to those that they or its timers make", async () => {
    const executor = new ManualExecutor();
    configure({ executor });
    const inner = voidMethod(() => {});
    const outer = voidMethod(() => inner("nested"));
    await callWith({ priority: 5 }, async () => {
      outer("first");
      await turns(1);
      callWith({ timeout: 1000 }, () => inner("merged"));
      await executor.runNext();
      setImmediate(inner, "after");
    });
    await turns();
    const seen = Object.fromEntries(executor.submitted.map(({ args, priority }) => [args[0], priority]));
    assert.deepEqual(seen, { first: 5, merged: 5, nested: undefined, after: undefined });
  });

  test("replaces the method's delay and timeout, keeps its other options, and gives the future itself", async (t) => {
    const advance = fakeClock(t);
    const work = futureWith({ delay: 60_000, timeout: 10, limit: 1 }, gate);
    const [first, second] = [100, Infinity].map((timeout) => callWith({ delay: 0, timeout }, work));
    const failure = assert.rejects(first, /timed out after 100 ms/);
    await advance(99);
    assert.deepEqual([first.state, second.state], ["running", "queued"]);
    await advance(1);
    await failure;
  });

  test("a signal cancels every call, tells no handler, and is left with no listener", async (t) => {
    const uncaught = configure({ executor: { poolSize: 1 } });
    const controller = new AbortController();
    const { signal } = controller;
    await callWith({ signal }, () => futureMethod(() => {})());
    assert.equal(getEventListeners(signal, "abort").length, 0);
    const body = t.mock.fn(() => new Promise((open) => currentTask().signal.addEventListener("abort", open)));
    const calls = callWith({ signal }, () => range(20).map(futureMethod(body)));
    callWith({ signal }, voidMethod(body));
    await turns();
    assert.equal(getEventListeners(signal, "abort").length, 1);
    controller.abort("left");
    calls.push(
      callWith({ signal }, futureMethod(body)),
      callWith({ signal }, futureWith({ key: () => 1, unique: true }, body)),
    );
    for (const call of calls) await assert.rejects(call, { code: "ERR_TASK_CANCELLED", cause: "left" });
    await turns();
    assert.deepEqual([body.mock.callCount(), getEventListeners(signal, "abort").length, codesOf(uncaught)], [1, 0, []]);
  });

  test("a future that it returns is not observed by it", async () => {
    const uncaught = configure();
    callWith({ priority: 1 }, () => futureMethod(raise)("dropped"));
    await turns();
    assert.equal(uncaught.length, 1);
  });

  test("wrong options are refused", () => {
    assert.throws(() => callWith({ attempts: 2 }, () => {}), /callWith: unknown option "attempts"/);
    assert.throws(() => callWith({ signal: new AbortController() }, () => {}), /signal takes an AbortSignal/);
    assert.throws(() => callWith({}, Promise.resolve()), /takes a function, but got a promise/);
  });
});
