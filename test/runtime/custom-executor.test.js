import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import { currentTask, PoolExecutor, shutdownAsync } from "async-weave";
import PQueue from "p-queue";
import { configure, errorsOf, futureMethod, gate, raise, range, turns, voidMethod } from "./support.js";

function useQueue(concurrency) {
  const queue = new PQueue({ concurrency });
  const uncaught = configure({ executors: { queue: { execute: (task) => void queue.add(() => task.run()) } } });
  return { queue, uncaught };
}

test("a p-queue keeps its limit, and each task keeps its caller's context", async () => {
  useQueue(2);
  const storage = new AsyncLocalStorage();
  let [running, most] = [0, 0];
  const work = futureMethod(async () => {
    most = Math.max(most, ++running);
    await turns(2);
    running--;
    assert.match(currentTask().name, /^queue-[12]$/);
    return storage.getStore();
  });
  assert.deepEqual(await Promise.all(range(10).map((id) => storage.run(id, work))), range(10));
  assert.equal(most, 2);
});

test("a failure or a cancel never reaches the p-queue", async (t) => {
  const { queue, uncaught } = useQueue(1);
  const [onError, body] = [t.mock.fn(), t.mock.fn()];
  queue.on("error", onError);
  voidMethod(raise)("no");
  futureMethod(body)().cancel();
  await queue.onIdle();
  assert.deepEqual([errorsOf(uncaught), onError.mock.callCount(), body.mock.callCount()], [["no"], 0, 0]);
});

test("run() starts the body once and off the caller's stack, and each call's promise waits for its end", async (t) => {
  let runs;
  configure({ executor: { execute: (task) => (runs = Promise.all([task.run(), task.run()])) } });
  const body = t.mock.fn(() => turns(2));
  const future = futureMethod(body)();
  assert.equal(body.mock.callCount(), 0);
  await runs;
  assert.deepEqual([future.state, body.mock.callCount()], ["fulfilled", 1]);
});

test("a refusal within the call is thrown from a void method; a later one goes to the handler", async () => {
  const error = new Error("full");
  for (const execute of [(task) => task.reject(error), () => raise(error)]) {
    configure({ executor: { execute } });
    assert.throws(voidMethod(gate), error);
    await assert.rejects(futureMethod(gate)(), error);
  }
  for (const execute of [(task) => setImmediate(() => task.reject(error)), () => Promise.reject(error)]) {
    const uncaught = configure({ executor: { execute } });
    voidMethod(gate)();
    await turns();
    assert.deepEqual(errorsOf(uncaught), [error]);
  }
});

test("an executor may route tasks to ours, where nested calls complete", async () => {
  const pool = new PoolExecutor({ poolSize: 1, namePrefix: "routed-" });
  configure({ executor: { execute: (task) => setImmediate(() => pool.execute(task)) } });
  assert.equal(await futureMethod(futureMethod(() => currentTask().name))(), "routed-1");
});

test("a task accepted before a shutdown may still be routed during it", async () => {
  const pool = new PoolExecutor();
  configure({ executor: { execute: (task) => setImmediate(() => pool.execute(task)) } });
  assert.deepEqual(await Promise.all([futureMethod(() => "ran")(), shutdownAsync()]), ["ran", { cancelled: 0 }]);
});

test("shutdownAsync drains a user's executor, then calls its shutdown once, which every caller waits for", async () => {
  const log = [];
  const executor = { execute: (task) => task.run(), shutdown: () => turns(1).then(() => log.push("shutdown")) };
  configure({ executor, executors: { alias: executor } });
  voidMethod(() => turns(2).then(() => log.push("task")))();
  await Promise.race([shutdownAsync(), shutdownAsync()]);
  assert.deepEqual(log, ["task", "shutdown"]);
  await shutdownAsync();
  assert.deepEqual(log, ["task", "shutdown"]);
});

test("a task that an executor forgot is cancelled at the shutdown's timeout", async () => {
  configure({ executor: { execute() {} } });
  const settled = assert.rejects(futureMethod(gate)(), { code: "ERR_TASK_CANCELLED" });
  assert.deepEqual(await shutdownAsync({ timeout: 0 }), { cancelled: 1 });
  await settled;
});

test("one executor's failure to shut down is thrown after the others have closed", async () => {
  const log = [];
  const closing = (shutdown) => ({ execute() {}, shutdown });
  configure({
    executors: { a: closing(() => raise(new Error("stuck"))), b: closing(() => turns(2).then(() => log.push("b"))) },
  });
  await assert.rejects(shutdownAsync(), /stuck/);
  assert.deepEqual(log, ["b"]);
});
