import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask, PoolExecutor, TaskRejectedError } from "async-weave";
import { codesOf, configure, errorsOf, futureMethod, gate, raise, stats, turns, voidMethod } from "./support.js";

/** The default executor, with its one slot held until `held` opens. */
function fullPool(rejection, queueCapacity = 0) {
  const pool = new PoolExecutor({ poolSize: 1, queueCapacity, rejection });
  const uncaught = configure({ executors: { mail: pool } });
  const held = gate();
  pool.submit(() => held);
  return { pool, uncaught, held };
}

const slotName = () => currentTask().name;

test("abort, the default, throws from a void method and rejects a future", async () => {
  const { pool, uncaught } = fullPool();
  const expected = { name: "TaskRejectedError", message: /^Service\.work on executor "mail" was refused.*whenReady/ };
  assert.throws(voidMethod(slotName), expected);
  await assert.rejects(futureMethod(slotName)(), expected);
  await turns();
  assert.deepEqual([uncaught, pool.stats], [[], stats({ active: 1, rejected: 2 })]);
});

test("a refused future that nobody observes goes to the handler", async () => {
  const { uncaught } = fullPool();
  futureMethod(slotName)();
  await turns();
  assert.deepEqual(codesOf(uncaught), ["ERR_TASK_REJECTED"]);
});

test("caller-runs starts the body in the call, and counts it as active", async () => {
  const { pool, uncaught } = fullPool("caller-runs");
  const future = futureMethod(() => [slotName(), pool.stats.active])();
  assert.equal(future.state, "fulfilled");
  assert.deepEqual(await future, ["mail-caller", 2]);
  voidMethod(raise)("no");
  assert.deepEqual(errorsOf(uncaught), ["no"]);
});

for (const policy of ["discard", "discard-oldest"]) {
  test(`${policy} with no queue fails the new task, to its future or the handler`, async () => {
    const { uncaught } = fullPool(policy);
    voidMethod(slotName)();
    await assert.rejects(futureMethod(slotName)(), TaskRejectedError);
    await turns();
    assert.deepEqual(codesOf(uncaught), ["ERR_TASK_REJECTED"]);
  });
}

test("discard-oldest fails the head of the queue and takes the new task", async () => {
  const { held } = fullPool("discard-oldest", 2);
  const [oldest, ...rest] = [1, 2, 3].map(futureMethod((id) => id));
  await assert.rejects(oldest, /was discarded/);
  held.open();
  assert.deepEqual(await Promise.all(rest), [2, 3]);
});

test("a function may refuse with its own error: thrown, rejected or given to the task", async () => {
  const error = new Error("busy");
  for (const rejection of [() => raise(error), (task) => task.reject(error)]) {
    fullPool(rejection);
    assert.throws(voidMethod(slotName), error);
  }
  fullPool(() => Promise.reject(error));
  await assert.rejects(futureMethod(slotName)(), error);
});

test("a function may run the task past the limit, or pass it to another executor", async () => {
  fullPool((task) => task.run());
  assert.equal(await futureMethod(slotName)(), "mail-caller");
  const spare = new PoolExecutor({ namePrefix: "spare-" });
  const { pool } = fullPool((task) => spare.execute(task));
  assert.equal(await futureMethod(slotName)(), "spare-1");
  assert.deepEqual([pool.stats, spare.stats], [stats({ active: 1 }), stats({ completed: 1 })]);
});

test("a task that the function leaves alone is discarded, not lost", async () => {
  for (const rejection of [() => {}, () => turns(1)]) {
    fullPool(rejection);
    await assert.rejects(futureMethod(slotName)(), /was discarded/);
  }
});

test("a function may retry, however often the pool is still full", async () => {
  let attempts = 0;
  const { pool, held } = fullPool(async (task) => {
    if (++attempts === 4) held.open();
    await turns(2);
    pool.execute(task);
  });
  assert.equal(await futureMethod(slotName)(), "mail-1");
  assert.deepEqual(pool.stats, stats({ completed: 2 }));
});
