import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask, PoolExecutor } from "async-weave";
import { configure, errorsOf, futureMethod, raise, stats, turns, voidMethod } from "./support.js";

const error = new Error("no");

test("the outer function runs at the call, the inner one in the task, and the first listed is outermost", async () => {
  const log = [];
  const decorator = (label) => (run, task) => {
    log.push(`${label} sees ${task.kind} ${task.method.name}(${task.args}) for ${task.executor}`);
    return () => `${label}[${currentTask().name} ${run()}]`;
  };
  configure({ executor: { decorators: [decorator("a"), decorator("b")] } });
  const future = futureMethod((value) => value)(7);
  assert.deepEqual(log.toSorted(), ["a sees future work(7) for default", "b sees future work(7) for default"]);
  assert.equal(await future, "a[default-1 b[default-1 7]]");
});

test("run() throws the body's error, or gives its promise, so a decorator can recover", async () => {
  const recover = (run) => async () => {
    try {
      return await run();
    } catch (thrown) {
      return thrown;
    }
  };
  configure({ executor: { decorators: [recover] } });
  assert.equal(await futureMethod(raise)(error), error);
  assert.equal(await futureMethod(() => Promise.reject(error))(), error);
});

for (const [where, decorator] of [
  ["at the call", () => raise(error)],
  ["in the task", () => () => raise(error)],
]) {
  test(`a decorator that throws ${where} fails the task and keeps no slot`, async (t) => {
    const executor = new PoolExecutor({ poolSize: 1, decorators: [decorator] });
    const uncaught = configure({ executor });
    const body = t.mock.fn();
    voidMethod(body)();
    await assert.rejects(futureMethod(body)(), error);
    await turns();
    assert.deepEqual([errorsOf(uncaught), body.mock.callCount(), executor.stats], [[error], 0, stats({ failed: 2 })]);
  });
}

test("a decorator that gives no function fails the task, and says so", async () => {
  await assert.rejects(
    new PoolExecutor({ decorators: [() => {}] }).submit(() => {}),
    /decorator's result takes a function/,
  );
});

test("a task that is passed on keeps its decorators inside the new executor's", async () => {
  const tag = (label) => [(run) => () => `${label}(${run()})`];
  const spare = new PoolExecutor({ decorators: tag("spare") });
  const pool = new PoolExecutor({
    queueCapacity: 0,
    decorators: tag("pool"),
    rejection: (task) => spare.execute(task),
  });
  pool.pause();
  assert.equal(await pool.submit(() => "body"), "spare(pool(body))");
});
