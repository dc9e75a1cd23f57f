import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { callWith, currentTask, flushAsync, Future, PoolExecutor, SyncExecutor } from "async-weave";
import { output } from "./programs.js";
import {
  configure,
  errorsOf,
  fakeClock,
  futureMethod,
  futureWith,
  gate,
  raise,
  range,
  stats,
  turns,
  voidWith,
} from "./support.js";

const key = (first) => first;

describe("limit", () => {
  test("holds for each key, in call order, and one key's backlog takes no slot from another", async () => {
    const executor = new PoolExecutor({ poolSize: 3 });
    const started = [];
    const held = gate();
    const work = futureWith(
      { executor, key, limit: 2 },
      (tenant, index) => (started.push(tenant + index), tenant === "noisy" && held),
    );
    const noisy = range(6).map((index) => work("noisy", index));
    await work("quiet", 0);
    assert.deepEqual(started, ["noisy0", "noisy1", "quiet0"]);
    assert.deepEqual(executor.stats, stats({ active: 2, queued: 4, completed: 1 }));
    noisy[3].cancel();
    held.open();
    await executor.whenIdle();
    assert.deepEqual(started.slice(3), ["noisy2", "noisy4", "noisy5"]);
  });

  test("with no key, is for the whole method, also on a SyncExecutor", async () => {
    let running = 0;
    const work = futureWith(
      { executor: new SyncExecutor(), limit: 1 },
      async () => (running++, await turns(1), running--),
    );
    assert.deepEqual(await Promise.all(range(4).map(work)), [1, 1, 1, 1]);
  });

  test("a call that waits for its key counts against queueCapacity, and caller-runs does not pass the key", async () => {
    const held = gate();
    const refusing = futureWith({ executor: new PoolExecutor({ queueCapacity: 1 }), limit: 1 }, () => held);
    const accepted = [refusing(), refusing()];
    await assert.rejects(refusing(), { code: "ERR_TASK_REJECTED" });
    const running = futureWith(
      { executor: new PoolExecutor({ queueCapacity: 0, rejection: "caller-runs" }), limit: 1 },
      () => held,
    );
    accepted.push(running(), running());
    await turns();
    assert.deepEqual(
      accepted.map(({ state }) => state),
      ["running", "queued", "running", "queued"],
    );
    held.open();
    await Promise.all(accepted);
  });

  test("a stopped body keeps its place until it ends, and a call keeps its place through a backoff", async (t) => {
    const advance = fakeClock(t);
    const [held, log] = [gate(), []];
    const work = futureWith({ limit: 1, attempts: 2, backoff: 100 }, (name) => {
      log.push(name);
      return name === "stopped" ? held : name === "flaky" && currentTask().attempt === 1 && raise("no");
    });
    const [stopped] = ["stopped", "flaky", "last"].map((name) => work(name));
    await turns();
    stopped.cancel();
    await turns();
    assert.deepEqual(log, ["stopped"]);
    held.open();
    await advance(100);
    assert.deepEqual(log, ["stopped", "flaky", "flaky", "last"]);
  });

  for (const executor of [{ poolSize: 1 }, { poolSize: 2 }, {}]) {
    test(`nested calls on their own key, and across keys, complete on ${JSON.stringify(executor)}`, async () => {
      configure({ executor });
      const between = futureMethod((...args) => walk(...args));
      const walk = futureWith(
        { key, limit: 1 },
        async (name, left, next) => left && 1 + (await next(name, left - 1, next)),
      );
      const other = (name, ...rest) => walk(name === "a" ? "b" : "a", ...rest);
      const calls = [walk("a", 1000, walk), walk("a", 5, between), walk("a", 5, other), walk("b", 5, other)];
      assert.deepEqual(await Promise.all(calls), [1000, 5, 5, 5]);
    });
  }

  test("a task that awaits many on its own key runs them one at a time, and one that it does not await waits", async () => {
    const log = [];
    const work = futureWith({ limit: 1 }, async (name) => {
      log.push(`${name} in`);
      if (name === "parent") await Promise.all([work("a"), work("b")]);
      else if (name === "b") work("unawaited");
      await turns(1);
      log.push(`${name} out`);
    });
    await work("parent");
    await turns();
    assert.equal(log.join(), "parent in,a in,a out,b in,b out,parent out,unawaited in,unawaited out");
  });

  test("an attempt that timed out and outlasts its call still lends to a nested call on its key", async (t) => {
    const advance = fakeClock(t);
    const slow = gate();
    const work = futureWith({ limit: 1, attempts: 2, timeout: 10 }, async (nests) => {
      if (nests && currentTask().attempt === 1) await slow.then(() => work(false));
    });
    const first = work(true);
    await advance(10);
    await first;
    const later = work(false);
    slow.open();
    await turns();
    assert.equal(later.state, "fulfilled");
  });

  test("a long backlog that its executor refuses is reported whole", async () => {
    const uncaught = configure();
    const closed = new Error("closed");
    let given = 0;
    const work = voidWith(
      { limit: 1, executor: { execute: (task) => (given++ ? raise(closed) : task.run()) } },
      () => {},
    );
    range(5000).forEach(() => work());
    await flushAsync();
    assert.deepEqual(errorsOf(uncaught), Array(4999).fill(closed));
  });

  test("among many keys whose holders wait, one that stalls later is still lent", async () => {
    const [held, late] = [gate(), gate()];
    const other = futureMethod((body) => body());
    const work = futureWith({ key, limit: 1 }, (_key, body) => body && other(body));
    const crowd = range(200).map((index) => work(index % 100, () => held));
    const nest = async () => {
      const nested = work("own");
      await late;
      await nested;
    };
    const stalled = work("own", nest);
    await turns(50);
    late.open();
    await stalled;
    held.open();
    await Promise.all(crowd);
  });

  for (const options of [{ limit: 1 }, { delay: 1 }]) {
    test(`a producer that awaits whenReady has no call refused, with ${Object.keys(options)}`, async () => {
      const executor = new PoolExecutor({ poolSize: 4, queueCapacity: 2 });
      const work = voidWith({ executor, ...options }, () => {});
      for (let call = 0; call < 10; call++) await executor.whenReady().then(() => work());
      await executor.whenIdle();
      assert.deepEqual(executor.stats, stats({ completed: 10 }));
    });
  }

  test("whenReady resolves when a delayed call leaves the queue", async (t) => {
    const advance = fakeClock(t);
    const executor = new PoolExecutor({ poolSize: 4, queueCapacity: 1 });
    voidWith({ executor, delay: 10 }, gate)();
    let isReady = false;
    void executor.whenReady().then(() => (isReady = true));
    await advance(9);
    assert.equal(isReady, false);
    await advance(1);
    assert.equal(isReady, true);
  });

  test("a task completes though it awaits a call whose key is held by one that waits for the task's slot", async () => {
    configure({ executor: { poolSize: 1 } });
    const keyed = futureWith({ limit: 1 }, key);
    assert.deepEqual(await Promise.all([futureMethod(() => keyed("inner"))(), keyed("holder")]), ["inner", "holder"]);
  });
});

describe("unique", () => {
  test("calls with an unsettled key share its outcome and do not run", async (t) => {
    const body = t.mock.fn(async (id) => ({ id }));
    const load = futureWith({ key, unique: true }, body);
    const [first, second, other] = await Promise.all([load("a"), load("a"), load("b")]);
    assert.equal(first, second);
    assert.deepEqual([other, body.mock.callCount()], [{ id: "b" }, 2]);
    assert.notEqual(await load("a"), first);
  });

  test("cancelling one sharer leaves the others, and cancelling the last stops the task", async () => {
    const [held, signals] = [gate(), []];
    const load = futureWith({ key, unique: true }, () => (signals.push(currentTask().signal), held));
    const controller = new AbortController();
    const calls = [
      load("a"),
      callWith({ signal: controller.signal }, () => load("a")),
      load("a"),
      load("b"),
      load("b"),
    ];
    await turns();
    for (const index of [0, 3, 4]) calls[index].cancel();
    controller.abort();
    assert.deepEqual(
      signals.map(({ aborted }) => aborted),
      [false, true],
    );
    held.open("value");
    assert.equal(await calls[2], "value");
    assert.deepEqual(
      calls.map(({ state }) => state),
      ["cancelled", "cancelled", "fulfilled", "cancelled", "cancelled"],
    );
  });

  test("a shared failure reaches the handler once, and only if no sharer observes it", async () => {
    const uncaught = configure();
    const [load, fire] = [futureWith({ key, unique: true }, raise), voidWith({ key, unique: true }, raise)];
    for (const id of ["observed", "dropped", "dropped"]) load(id);
    for (const id of ["void", "void"]) fire(id);
    await assert.rejects(load("observed"), /observed/);
    await turns();
    assert.deepEqual(errorsOf(uncaught).toSorted(), ["dropped", "void"]);
  });

  test("sharers get a refusal, and it leaves the key free", async () => {
    const load = futureWith({ executor: "late", key, unique: true }, key);
    await assert.rejects(load("a"), { code: "ERR_UNKNOWN_EXECUTOR" });
    configure({ executors: { late: {} } });
    assert.equal(await load("a"), "a");
  });

  test("a task that awaits a shared call lends it its slot", async () => {
    configure({ executor: { poolSize: 1 } });
    const load = futureWith({ key, unique: true }, key);
    assert.deepEqual(await Future.allOf([futureMethod(() => load("a"))(), load("a")]), ["a", "a"]);
  });

  test("a call that would wait for its own outcome is refused", async () => {
    const between = futureMethod((id) => load(id));
    const load = futureWith({ key, unique: true }, async (id) => (id === "direct" ? load : between)(id));
    for (const id of ["direct", "indirect"])
      await assert.rejects(load(id), /has the key of a unique call that waits for it/);
  });

  test("a key that is missing fails the call, as unrelated calls would share one result", async () => {
    await assert.rejects(futureWith({ key, unique: true }, key)(undefined), /key's result takes a value/);
  });
});

for (const options of [{ limit: 1 }, { unique: true }]) {
  test(`a key that throws fails the call, with ${Object.keys(options)}`, async (t) => {
    const executor = new PoolExecutor();
    const uncaught = configure({ executor });
    const body = t.mock.fn();
    await assert.rejects(futureWith({ key: raise, ...options }, body)("future"), /future/);
    voidWith({ key: raise, ...options }, body)("void");
    await turns();
    assert.deepEqual([errorsOf(uncaught), body.mock.callCount(), executor.stats], [["void"], 0, stats({ failed: 2 })]);
  });
}

test("nothing is kept for an idle key", async () => {
  const printed = await output(
    `import { asyncProxy } from "async-weave";
    const keys = [];
    const proxy = asyncProxy({ work() {} }, { methods: { work: "future" }, key: (id) => id, limit: 1, unique: true });
    async function use() {
      const id = {};
      keys.push(new WeakRef(id));
      await Promise.all([proxy.work(id), proxy.work(id)]);
    }
    for (let count = 0; count < 10; count++) await use();
    await proxy.work("last");
    await new Promise(setImmediate);
    await new Promise(setImmediate);
    gc();
    console.log(keys.slice(1).filter((one) => one.deref()).length, typeof proxy.work);`,
    "--expose-gc",
  );
  assert.equal(printed, "0 function");
});
