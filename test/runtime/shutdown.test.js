import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask, enableAsync, PoolExecutor, shutdownAsync } from "async-weave";
import {
  captureWarnings,
  codesOf,
  configure,
  futureMethod,
  gate,
  raise,
  range,
  stats,
  turns,
  voidMethod,
} from "./support.js";

const REFUSED = { code: "ERR_TASK_REJECTED", message: /^Service\.work on executor "default" .* shut down/ };

test("a shutdown refuses new work and drains the backlog", async () => {
  const executor = new PoolExecutor({ poolSize: 1 });
  configure({ executor });
  const held = gate();
  range(3).forEach(voidMethod(() => held));
  const shutdown = shutdownAsync({ timeout: "600000" });
  assert.throws(voidMethod(gate), REFUSED);
  await assert.rejects(futureMethod(gate)(), REFUSED);
  held.open();
  assert.deepEqual(await shutdown, { cancelled: 0 });
  assert.deepEqual(executor.stats, stats({ completed: 3, rejected: 2 }));
  assert.throws(voidMethod(gate), REFUSED);
});

test("running tasks may go on submitting, to any executor, lazy or unconfigured", async () => {
  const uncaught = configure({ executor: {}, executors: { lazy: () => ({}) } });
  const log = [];
  const last = voidMethod(() => turns(2).then(() => log.push("last")), {
    executor: new PoolExecutor(),
    context: false,
  });
  const second = voidMethod(() => turns(2).then(last), "lazy");
  voidMethod(() => turns(2).then(second))();
  await shutdownAsync();
  assert.deepEqual([log, uncaught], [["last"], []]);
});

test("a callback that outlives its task may not submit", async () => {
  const [later, held] = [gate(), gate()];
  const { attempt } = await futureMethod(() => ({ attempt: later.then(voidMethod(gate)) }))();
  voidMethod(() => held)();
  const shutdown = shutdownAsync();
  later.open();
  await assert.rejects(attempt, REFUSED);
  held.open();
  await shutdown;
});

test("at the timeout the rest are cancelled and counted, and each is seen once", async () => {
  const uncaught = configure({ executor: { poolSize: 1 } });
  const started = gate();
  const running = futureMethod(() => (started.open(currentTask().signal), gate()))();
  const observed = assert.rejects(running, { code: "ERR_TASK_CANCELLED", message: /shutdown ran out of time/ });
  const unobserved = futureMethod(gate)();
  voidMethod(gate)();
  const signal = await started;
  assert.deepEqual(await shutdownAsync({ timeout: 1 }), { cancelled: 3 });
  assert.deepEqual(codesOf(uncaught), ["ERR_TASK_CANCELLED", "ERR_TASK_CANCELLED"]);
  assert.deepEqual([signal.aborted, unobserved.state], [true, "cancelled"]);
  await observed;
});

test("a task cancelled along with the call that it awaits is one report, not two", async () => {
  const uncaught = configure();
  voidMethod(futureMethod(gate))();
  await turns();
  assert.deepEqual(await shutdownAsync({ timeout: 0 }), { cancelled: 2 });
  await turns();
  assert.equal(uncaught.length, 1);
});

test("a shutdown waits for an async handler, and for what that submits", async () => {
  const log = [];
  const alert = voidMethod((error) => log.push(error));
  enableAsync({ onUncaught: (error) => turns(3).then(() => alert(error)) });
  voidMethod(raise)("void");
  futureMethod(raise)("future");
  await shutdownAsync();
  assert.deepEqual(log, ["void", "future"]);
});

test("handlers may await the shutdown themselves", async () => {
  const results = [gate(), gate()];
  enableAsync({
    async onUncaught(id) {
      await turns(id);
      results[id].open(await shutdownAsync());
    },
  });
  range(2).forEach(voidMethod(raise));
  assert.deepEqual(await Promise.all(results), [{ cancelled: 0 }, { cancelled: 0 }]);
});

test("a shutdown resumes paused pools, also one that gets its first task meanwhile", async () => {
  const [busy, idle] = [new PoolExecutor(), new PoolExecutor()];
  busy.pause();
  idle.pause();
  const future = busy.submit(() => (busy.pause(), idle.submit(() => "ran")));
  await shutdownAsync();
  assert.equal(await future, "ran");
});

test("a producer that waits for room on a paused pool is woken by the shutdown", async () => {
  const executor = new PoolExecutor({ queueCapacity: 0 });
  configure({ executor });
  executor.pause();
  await Promise.all([executor.whenReady(), shutdownAsync()]);
  assert.throws(voidMethod(gate), REFUSED);
});

test("a shutdown reaches the executors of a replaced configuration, however many came since", async (t) => {
  const body = t.mock.fn();
  const held = gate();
  voidMethod(() => held.then(() => turns(3)).then(body))();
  for (const _ of range(100)) {
    enableAsync();
    await futureMethod(() => {})();
  }
  held.open();
  await shutdownAsync();
  assert.equal(body.mock.callCount(), 1);
});

test("one executor can shut down alone", async () => {
  const pool = new PoolExecutor({ poolSize: 1 });
  const settled = Promise.allSettled([pool.submit(gate), pool.submit(gate)]);
  assert.deepEqual(await pool.shutdown({ timeout: 0 }), { cancelled: 2 });
  await settled;
  await assert.rejects(pool.submit(gate), /shut down/);
  assert.equal(await futureMethod(() => "elsewhere")(), "elsewhere");
});

test("shutting down twice is harmless, a lazy executor is not built for it, and enableAsync takes work again", async (t) => {
  const lazy = t.mock.fn();
  configure({ executor: lazy });
  assert.deepEqual(await Promise.all([shutdownAsync(), shutdownAsync()]), [{ cancelled: 0 }, { cancelled: 0 }]);
  enableAsync();
  assert.deepEqual([await futureMethod(() => "again")(), lazy.mock.callCount()], ["again", 0]);
});

test("a task that awaits its own shutdown is named in a warning, and one that only begins it is not", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const warnings = captureWarnings(t);
  const [held, other] = [gate(), new PoolExecutor()];
  voidMethod(() => held)();
  void other.submit(() => held);
  voidMethod(() => other.shutdown())();
  voidMethod(() => void shutdownAsync())();
  const stuck = futureMethod(() => shutdownAsync({ timeout: 5000 }))();
  const cancelled = assert.rejects(stuck, { code: "ERR_TASK_CANCELLED" });
  await turns();
  t.mock.timers.tick(1000);
  await turns();
  assert.deepEqual(
    warnings.map(({ code }) => code),
    ["ASYNC_WEAVE_SHUTDOWN_IN_TASK"],
  );
  assert.match(warnings[0].message, /^Service\.work began a shutdown/);
  held.open();
  await turns();
  t.mock.timers.tick(4000);
  await cancelled;
  await turns();
});
