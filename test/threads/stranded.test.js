// An uncaught error in what an earlier call left running may be the only answer that a later call will ever get.
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  createGate,
  failureOf,
  loadWoven,
  open,
  opened,
  shutDownAfterEach,
  until,
  useThreads,
  withTimersHeld,
} from "./support.js";

const STALL_MS = 30_000;

const { Client } = await loadWoven(`
  import { Async } from "async-weave";
  import { block, open } from "./gates.js";
  const questions = [];
  const ask = (isAnswered) => new Promise((resolve) => questions.push({ isAnswered, resolve }));
  function answer() {
    const question = questions.shift();
    if (question?.isAnswered) setImmediate(question.resolve);
    if (question) throw new Error("bad reply");
  }
  @Async({ portable: true })
  export class Client {
    // As a connection does, the timer outlives its call, serves later ones and keeps the event loop alive.
    static async connect() { setInterval(answer, 20); return "connected"; }
    static async query() { await ask(false); }
    static async queryLater() { void Client.query(); }
    static async compute(gate, started) { await ask(true); open(started); block(gate); return "unharmed"; }
  }`);

shutDownAfterEach();

test("a call that an earlier call's error leaves waiting fails with that error, and later work runs", async (t) => {
  const { executor, uncaught } = useThreads();
  await Client.connect();
  await withTimersHeld(t, async (tick) => {
    const future = Client.query();
    const failure = failureOf(future);
    await until(() => uncaught.length);
    await until(() => (tick(STALL_MS), future.state !== "running"));
    const error = await failure;
    assert.deepEqual([error.code, error.cause.message], ["ERR_THREAD_CRASH", "bad reply"]);
    assert.match(error.message, /^Client.query .* was ended, because it waited for 30 seconds after it crashed: .*bad/);
  });
  assert.equal(await Client.connect(), "connected");
  assert.deepEqual([executor.threadCount, uncaught.length], [1, 1]);
});

test("a call made inside the thread and left waiting so is reported, and the executor falls idle", async (t) => {
  const { executor, uncaught } = useThreads();
  await Client.connect();
  await withTimersHeld(t, async (tick) => {
    await Client.queryLater();
    await until(() => uncaught.length);
    await until(() => (tick(STALL_MS), uncaught.length > 1));
  });
  await executor.whenIdle();
  const [, { error, method }, ...others] = uncaught;
  assert.deepEqual(
    [method.name, error.code, error.cause.message, others],
    ["query", "ERR_THREAD_CRASH", "bad reply", []],
  );
});

test("a call that computes after such an error has all the time that it needs", async (t) => {
  const { uncaught } = useThreads();
  const [gate, started] = [createGate(), createGate()];
  await Client.connect();
  await withTimersHeld(t, async (tick) => {
    const future = Client.compute(gate, started);
    await opened(started);
    await until(() => uncaught.length);
    for (let period = 0; period < 10; period++) tick(STALL_MS);
    open(gate);
    assert.equal(await future, "unharmed");
  });
});
