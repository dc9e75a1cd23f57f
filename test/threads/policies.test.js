import assert from "node:assert/strict";
import { test } from "node:test";
import { MessageChannel, setEnvironmentData } from "node:worker_threads";
import { callWith } from "async-weave";
import { transfer } from "async-weave/threads";
import {
  createGate,
  createWovenProject,
  open,
  opened,
  shutDownAfterEach,
  until,
  useThreads,
  withTimersHeld,
} from "./support.js";

const project = createWovenProject({
  "work.js": `
    import { threadId } from "node:worker_threads";
    import { Async, currentTask } from "async-weave";
    import { block, open } from "./gates.js";
    const failUntil = (last, code) => { if (currentTask().attempt < last) throw Object.assign(new Error("attempt " + currentTask().attempt), { code }); };
    const turn = (counter) => Atomics.add(counter, 0, 1);
    @Async({ portable: true })
    export class Work {
      static async hold(gate, started) { open(started); block(gate); }
      static async turn(counter) { return turn(counter); }
      @Async({ portable: true, attempts: 3, retryIf: (error) => error.code === "BUSY" })
      static async flaky(last, code) { failUntil(last, code); return [currentTask().attempt, threadId]; }
      @Async({ portable: true, attempts: 2, backoff: { type: "fixed", delay: 60_000 } })
      static async patient(counter) { turn(counter); failUntil(2); return "second"; }
      @Async({ portable: true, attempts: 3, timeout: 1000 })
      static async unlucky(started) {
        const { attempt } = currentTask();
        open(started);
        while (attempt === 1);
        if (attempt === 2) process.exit(1);
        return attempt;
      }
      @Async({ portable: true, attempts: 3 }) static async spoil(bytes) { bytes[0]++; failUntil(3); return bytes[0]; }
      @Async({ portable: true, key: (tenant) => tenant, limit: 1 })
      static async serve(tenant, gate, started) { const place = turn(started); block(gate); return place; }
      @Async({ portable: true, key: (id) => id, unique: true }) static async load(id, counter) { return turn(counter); }
      @Async({ portable: true, priority: 1 }) static async urgent(counter) { return turn(counter); }
      @Async({ portable: true, delay: 60_000 }) static async later(value) { return value; }
    }`,
  "slow.js": `
    import { getEnvironmentData, isMainThread } from "node:worker_threads";
    import { Async } from "async-weave";
    import { block, open, pass } from "./gates.js";
    const { reached, gate } = getEnvironmentData("loading");
    export class Slow { @Async({ portable: true }) static async hold(gate, started) { open(started); block(gate); } }
    if (!isMainThread) await (open(reached), pass(gate));`,
});
const { Work } = await project.load("work.js");

shutDownAfterEach();

test("a body is tried again while retryIf says so, and knows its attempt", async () => {
  const { uncaught } = useThreads();
  assert.equal((await Work.flaky(3, "BUSY"))[0], 3);
  await assert.rejects(Work.flaky(4, "BUSY"), { message: "attempt 3" });
  await assert.rejects(Work.flaky(3, "FATAL"), { message: "attempt 1" });
  assert.deepEqual(uncaught, []);
});

test("a call that caller-runs began makes its later attempts on a thread", async () => {
  useThreads({ queueCapacity: 0, rejection: "caller-runs" });
  const [, [attempt, threadId]] = await Promise.all([Work.turn(createGate()), Work.flaky(2, "BUSY")]);
  assert.deepEqual([attempt, threadId > 0], [2, true]);
});

test("a backoff or a delay holds no thread, and keeps the arguments as they were", async (t) => {
  const { executor } = useThreads();
  await withTimersHeld(t, async (tick) => {
    const [counter, dates] = [createGate(), [new Date(1)]];
    const futures = [Work.patient(counter), Work.later(dates)];
    dates.pop();
    assert.equal(await Work.turn(counter), 1);
    assert.deepEqual([executor.stats.active, executor.stats.queued], [0, 2]);
    await until(() => (tick(60_000), !executor.stats.queued));
    assert.deepEqual(await Promise.all(futures), ["second", [new Date(1)]]);
  });
});

test("an attempt that times out or crashes is followed by one on a new thread", async (t) => {
  const { uncaught } = useThreads({ cancelGrace: 10 });
  await withTimersHeld(t, async (tick) => {
    const started = createGate();
    const future = Work.unlucky(started);
    await opened(started);
    tick(1000);
    tick(10);
    assert.equal(await future, 3);
  });
  assert.deepEqual(uncaught, []);
});

test("each attempt gets a transferred buffer as it was at the call, and a port is refused", async () => {
  useThreads();
  const bytes = new Uint8Array([5]);
  const future = Work.spoil(transfer(bytes));
  assert.deepEqual([bytes.length, await future, await Work.spoil(new Uint8Array([5]))], [0, 6, 6]);
  const { port1 } = new MessageChannel();
  await assert.rejects(Work.spoil(transfer(port1)), { code: "ERR_NOT_COPYABLE", message: /MessagePort.*attempts/ });
});

test("a key's limit holds across threads, and holds up no other key", async () => {
  useThreads({ poolSize: 2 });
  const [gate, north] = [createGate(), createGate()];
  const backlog = [1, 2, 3].map(() => Work.serve("north", gate, north));
  await opened(north);
  await Work.serve("south", createGate().fill(1), createGate());
  assert.equal(north[0], 1);
  open(gate);
  assert.deepEqual(await Promise.all(backlog), [0, 1, 2]);
});

test("unique calls share one run", async () => {
  useThreads();
  const counter = createGate();
  assert.deepEqual(await Promise.all(["a", "a", "b"].map((id) => Work.load(id, counter))), [0, 0, 1]);
});

test("queued calls start by priority, the executor's being the default", async () => {
  useThreads({ priority: 5 });
  const [gate, counter] = [createGate(), createGate()];
  const held = Work.hold(gate, createGate());
  const turns = [callWith({ priority: 9 }, () => Work.turn(counter)), Work.turn(counter), Work.urgent(counter)];
  open(gate);
  assert.deepEqual(await Promise.all([...turns, held]), [2, 1, 0, undefined]);
});

test("a rate counts from each body's start: not from its thread's, nor from its end", async (t) => {
  const { executor } = useThreads({ poolSize: 2, rate: { limit: 1, per: 1000 } });
  const loading = { reached: createGate(), gate: createGate() };
  setEnvironmentData("loading", loading);
  const { Slow } = await project.load("slow.js");
  await withTimersHeld(t, async (tick) => {
    const [gate, started] = [createGate(), createGate()];
    const both = Promise.all([Slow.hold(gate, started), Slow.hold(gate, started)]);
    await opened(loading.reached);
    tick(5000);
    assert.equal(executor.stats.queued, 1);
    open(loading.gate);
    await until(() => (tick(1000), started[0] === 2));
    open(gate);
    await both;
  });
});

test("a call that fails before its body starts gives its share of the rate back", async () => {
  useThreads({ rate: { limit: 1, per: 1 }, execArgv: ["--max-old-space-size=64"] });
  for (const _ of [1, 2]) await assert.rejects(Work.turn(createGate()), { code: "ERR_THREAD_START" });
});
