// With no core to spare, a tiny task takes the thread that is awake, whichever slot that served.
import assert from "node:assert/strict";
import { syncBuiltinESMExports } from "node:module";
import os from "node:os";
import { test } from "node:test";

os.availableParallelism = () => 2;
syncBuiltinESMExports();
const { createGate, loadWoven, open, opened, shutDownAfterEach, until, useThreads, withTimersHeld } =
  await import("./support.js");
const { currentTask } = await import("async-weave");

const { Jobs } = await loadWoven(`
  import { threadId } from "node:worker_threads";
  import { Async, currentTask } from "async-weave";
  import { block, open } from "./gates.js";
  @Async({ portable: true })
  export class Jobs {
    static async run(gate, started) {
      if (started) open(started);
      if (gate) block(gate);
      return { threadId, name: currentTask().name };
    }
  }`);

shutDownAfterEach();

/** Has the caller's thread stand still before a task is sent, until `sent.after` opens. */
function createPool(options) {
  const sent = { after: undefined };
  const decorator = (run) => {
    const { after } = sent;
    return async () => {
      // Not for ever: a thread that is still starting needs this one to answer it.
      if (after) Atomics.wait(after, 0, 0, 50);
      // The thread has yet to reply, and on a busy machine it may need this one's core for that.
      if (after) Atomics.wait(createGate(), 0, 0, 2);
      return { ...(await run()), outerName: currentTask().name };
    };
  };
  return { ...useThreads({ poolSize: 2, decorators: [decorator], ...options }), sent };
}

/** Gives the ids of two threads that were blocked at the same time. */
async function runSideBySide() {
  const [gate, started] = [createGate(), createGate()];
  const both = Promise.all([Jobs.run(gate, started), Jobs.run(gate, started)]);
  await opened(started, 2);
  open(gate);
  return (await both).map(({ threadId }) => threadId).sort();
}

/** Runs pairs of tiny tasks until both of a pair, which hold different slots, have run on one thread. */
function shareThread({ sent }) {
  return until(async () => {
    const started = createGate();
    const first = Jobs.run(undefined, started);
    sent.after = started;
    const second = Jobs.run();
    sent.after = undefined;
    const pair = await Promise.all([first, second]);
    return pair[0].threadId === pair[1].threadId && pair;
  });
}

test("tasks that share a thread keep their own names, and long tasks then run side by side on the same threads", async () => {
  const pool = createPool();
  const threads = await runSideBySide();
  for (let round = 0; round < 3; round++) {
    const pair = await shareThread(pool);
    assert.deepEqual(pair.map(({ name }) => name).sort(), ["cpu-1", "cpu-2"]);
    for (const { name, outerName } of pair) assert.equal(name, outerName);
    assert.deepEqual([await runSideBySide(), pool.executor.threadCount], [threads, 2]);
  }
});

test("ending a thread that was shared harms no other task, and its replacement is kept", async () => {
  const pool = createPool({ cancelGrace: 0 });
  await runSideBySide();
  await shareThread(pool);
  const [gate, started] = [createGate(), createGate()];
  const [doomed, spared] = [Jobs.run(createGate(), started), Jobs.run(gate, started)];
  await opened(started, 2);
  doomed.cancel();
  await until(() => pool.executor.stats.active === 1);
  const replacement = (await Jobs.run()).threadId;
  assert.equal((await Jobs.run()).threadId, replacement);
  open(gate);
  assert.notEqual((await spared).threadId, replacement);
  assert.deepEqual([pool.executor.threadCount, pool.uncaught], [2, []]);
});

test("keepAlive retires the thread that sharing left idle, and the slot's next thread is kept", (t) =>
  withTimersHeld(t, async (tick) => {
    const pool = createPool({ keepAlive: 50 });
    await runSideBySide();
    await shareThread(pool);
    const [gate, started] = [createGate(), createGate()];
    const long = Jobs.run(gate, started);
    await opened(started);
    await until(() => (tick(50), pool.executor.threadCount === 1));
    const kept = [(await Jobs.run()).threadId, (await Jobs.run()).threadId];
    open(gate);
    await long;
    assert.equal(kept[0], kept[1]);
  }));
