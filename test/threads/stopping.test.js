import assert from "node:assert/strict";
import { test } from "node:test";
import { setEnvironmentData } from "node:worker_threads";
import {
  createGate,
  createWovenProject,
  failureOf,
  open,
  opened,
  shutDownAfterEach,
  until,
  useThreads,
  withTimersHeld,
} from "./support.js";

const project = createWovenProject({
  "work.js": `
    import { once } from "node:events";
    import { threadId } from "node:worker_threads";
    import { Async, currentTask, TaskCancelledError } from "async-weave";
    import { block, open } from "./gates.js";
    let lastReason;
    @Async({ portable: true })
    export class Loops {
      static async where() { return threadId; }
      static async hold(gate, started) { open(started); block(gate); return "unharmed"; }
      static async forever(started) { open(started); for (;;); }
      @Async({ portable: true, timeout: 20 }) static async foreverWithTimeout() { for (;;); }
      static async listen(started) {
        const { signal } = currentTask();
        open(started);
        await once(signal, "abort");
        lastReason = [signal.reason instanceof TaskCancelledError, signal.reason.cause];
      }
      static async lastReason() { return lastReason; }
      static async poll(started) { open(started); for (;;) currentTask().signal.throwIfAborted(); }
      static async failLate(started) { open(started); while (!currentTask().signal.aborted); throw new Error("cleanup failed"); }
    }`,
  "slow.js": `
    import { getEnvironmentData, isMainThread } from "node:worker_threads";
    import { Async, provideInstance } from "async-weave";
    import { open, pass } from "./gates.js";
    const { loading, providing } = getEnvironmentData("steps");
    const take = ({ reached, gate }) => (open(reached), pass(gate));
    export class Slow {
      word = "ready";
      @Async({ portable: true, timeout: 500 }) async run() { return this.word; }
    }
    provideInstance(Slow, () => take(providing).then(() => new Slow()));
    if (!isMainThread) await take(loading);`,
  "stuck.js": `
    import { isMainThread } from "node:worker_threads";
    import { Async } from "async-weave";
    export class Stuck { @Async({ portable: true }) static async run() {} }
    while (!isMainThread);`,
});
const { Loops } = await project.load("work.js");

shutDownAfterEach();

async function startAndCancel(method, reason) {
  const started = createGate();
  const future = Loops[method](started);
  await opened(started);
  future.cancel(reason);
  await assert.rejects(future, { code: "ERR_TASK_CANCELLED" });
}

test("cancel ends an endless loop and replaces its thread, and no other task is harmed", async () => {
  const { executor, uncaught } = useThreads({ poolSize: 2, cancelGrace: 10 });
  const [gate, started] = [createGate(), createGate()];
  const neighbour = Loops.hold(gate, started);
  await opened(started);
  await startAndCancel("forever");
  assert.ok((await Loops.where()) > 0);
  open(gate);
  assert.equal(await neighbour, "unharmed");
  assert.deepEqual([executor.threadCount, executor.stats.failed, uncaught], [2, 1, []]);
});

test("a timeout ends an endless loop", async () => {
  const { uncaught } = useThreads();
  const before = await Loops.where();
  assert.equal((await failureOf(Loops.foreverWithTimeout())).code, "ERR_TASK_TIMEOUT");
  assert.notEqual(await Loops.where(), before);
  assert.deepEqual(uncaught, []);
});

test("a body that heeds its signal keeps its thread, even if it never yields", async () => {
  const { uncaught } = useThreads({ cancelGrace: Infinity });
  const before = await Loops.where();
  await startAndCancel("listen", "user left");
  assert.deepEqual(await Loops.lastReason(), [true, "user left"]);
  await startAndCancel("listen", Symbol("closed"));
  assert.deepEqual(await Loops.lastReason(), [true, "Symbol(closed)"]);
  await startAndCancel("poll");
  assert.deepEqual([await Loops.where(), uncaught], [before, []]);
  await startAndCancel("failLate");
  await until(() => uncaught.length);
  assert.equal(uncaught[0].error.message, "cleanup failed");
});

test("a cancel that crosses with the reply never reaches the next call", async () => {
  const { uncaught } = useThreads({ cancelGrace: Infinity });
  const before = await Loops.where();
  for (let round = 0; round < 300; round++) {
    const future = Loops.where();
    const outcome = future.catch(() => {});
    for (let ticks = round % 5; ticks--;) await Promise.resolve();
    future.cancel();
    await outcome;
    assert.equal(await Loops.where(), before);
  }
  assert.deepEqual(uncaught, []);
});

test("loading the module and providing the instance do not count against a timeout", async (t) => {
  useThreads();
  const [loading, providing] = Array.from({ length: 2 }, () => ({ reached: createGate(), gate: createGate() }));
  setEnvironmentData("steps", { loading, providing });
  const { Slow } = await project.load("slow.js");
  await withTimersHeld(t, async (tick) => {
    const future = new Slow().run();
    for (const { reached, gate } of [loading, providing]) {
      await opened(reached);
      tick(600);
      open(gate);
    }
    assert.equal(await future, "ready");
  });
});

test("cancel ends a thread whose import never ends", async () => {
  useThreads({ cancelGrace: 10 });
  const { Stuck } = await project.load("stuck.js");
  const future = Stuck.run();
  await until(() => future.state === "running");
  future.cancel();
  assert.ok((await Loops.where()) > 0);
});

test("cancelling a task whose decorator runs the body twice at once ends both threads", async () => {
  const { executor } = useThreads({ cancelGrace: 0, decorators: [(run) => () => Promise.allSettled([run(), run()])] });
  const started = createGate();
  const future = Loops.forever(started);
  await opened(started, 2);
  future.cancel();
  await executor.whenIdle();
  assert.equal(executor.threadCount, 0);
});
