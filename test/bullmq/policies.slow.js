// A method's options, and those of callWith and enableAsync, on BullMQ's own features.
import assert from "node:assert/strict";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { getEventListeners, once } from "node:events";
import { test } from "node:test";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { pathToFileURL } from "node:url";
import { callWith, currentTask, enableAsync, flushAsync } from "async-weave";
import { stored } from "async-weave/bullmq";
import { buildFileByFile } from "../support/compile.js";
import { createProject } from "../support/project.js";
import { createGate, failureOf, Jobs, script, setUp, sharedRedis, until } from "./harness.js";

const redis = sharedRedis();
const HOUR = 3_600_000;

const project = createProject({
  "tsconfig.json": { compilerOptions: { target: "es2022" } },
  "src/ruled.ts": `
    import { Async } from "async-weave";
    export const hooks = { run: (...args: unknown[]): unknown => args, retryIf: (_error: unknown): unknown => true };
    export class Ruled {
      @Async({ portable: true, attempts: 4, backoff: { type: "exponential", delay: ${HOUR}, maxDelay: ${3 * HOUR} } })
      static async capped() { return hooks.run(); }
      @Async({ portable: true, attempts: 2, backoff: { type: "fixed", delay: ${HOUR}, jitter: 0.5 } })
      static spread(): void { hooks.run(); }
      @Async({ portable: true, attempts: 5, retryIf: (error) => Ruled.ask(error) })
      static async choosy() { return hooks.run(); }
      @Async({ portable: true, priority: 1 }) static urgent(word: string): void { hooks.run(word); }
      @Async({ portable: true, delay: ${HOUR} }) static async later() { return hooks.run(); }
      @Async({ portable: true, key: (key: unknown) => key, unique: true })
      static async once(key: unknown) { return hooks.run(key); }
      @Async({ portable: true, key: (key: string) => key.trim(), unique: true })
      static onceVoid(key: string): void { hooks.run(key); }
      @Async({ portable: true, key: () => "all", limit: 2 }) static async keyed() {}
      @Async({ portable: true, limit: 2 }) static limited(): void {}
      static ask(error: unknown) { return hooks.retryIf(error); }
    }`,
});
buildFileByFile(project, { emitter: "text" });
const { Ruled, hooks } = await import(pathToFileURL(project.path("out/ruled.js")).href);

const fail = (message) => {
  throw new Error(message);
};

test("a method's attempts and backoff replace the executor's, and the cap holds", async (t) => {
  const { queue, work } = setUp(t, redis, { attempts: 2, backoff: 5 });
  const retried = [];
  const listener = ({ error }) => retried.push(error.message);
  subscribe("async-weave:retry", listener);
  t.after(() => unsubscribe("async-weave:retry", listener));
  hooks.run = () => fail(`attempt ${currentTask().attempt}`);
  work();
  const failure = failureOf(Ruled.capped());
  for (const hours of [1, 2, 3]) {
    const job = await until(async () => (await queue.getDelayed())[0]);
    assert.equal(job.delay, hours * HOUR);
    await job.promote();
  }
  assert.equal((await failure).message, "attempt 4");
  assert.deepEqual(retried, ["attempt 1", "attempt 2", "attempt 3"]);
});

test("jitter spreads the waits", async (t) => {
  const { queue, work } = setUp(t, redis);
  hooks.run = () => fail("busy");
  work();
  for (let count = 0; count < 10; count++) Ruled.spread();
  await until(async () => (await queue.getDelayedCount()) === 10);
  const delays = (await queue.getDelayed()).map(({ delay }) => delay);
  assert.ok(new Set(delays).size > 5 && delays.every((delay) => delay >= HOUR / 2 && delay <= HOUR), String(delays));
});

test("retryIf decides on the worker, and one that throws fails the call and hides nothing", async (t) => {
  const { uncaught, work } = setUp(t, redis);
  work();
  hooks.run = () => fail(currentTask().attempt < 3 ? "busy" : `gone at ${currentTask().attempt}`);
  hooks.retryIf = (error) => error.message === "busy";
  await assert.rejects(Ruled.choosy(), { message: "gone at 3" });
  hooks.retryIf = () => fail("bad predicate");
  await assert.rejects(Ruled.choosy(), { message: "bad predicate" });
  assert.deepEqual(
    uncaught.map(({ error }) => error.message),
    ["busy"],
  );
});

test("callWith's priority comes before the method's, and that before the executor's", async (t) => {
  const { executor, work } = setUp(t, redis, { priority: 5 });
  const order = [];
  script.body = hooks.run = (word) => order.push(word);
  callWith({ priority: 9 }, () => Ruled.urgent("9"));
  Jobs.send("5");
  Ruled.urgent("1a");
  Ruled.urgent("1b");
  callWith({ priority: 0 }, () => Jobs.send("0"));
  await executor.whenIdle();
  work();
  await until(() => order.length === 5);
  assert.deepEqual(order, ["0", "1a", "1b", "5", "9"]);
});

test("a delay is kept in Redis, and callWith's delay and timeout replace the method's", async (t) => {
  const { queue, work } = setUp(t, redis);
  work();
  hooks.run = () => "ran";
  let future;
  const ids = await stored(() => ((future = Ruled.later()), callWith({ delay: 2 * HOUR }, () => Jobs.send())));
  const jobs = await Promise.all(ids.map((id) => queue.getJob(id)));
  assert.deepEqual([jobs[0].delay, jobs[1].delay, future.state], [HOUR, 2 * HOUR, "queued"]);
  assert.equal(await callWith({ delay: 0 }, () => Ruled.later()), "ran");
  await jobs[0].promote();
  assert.equal(await future, "ran");
  script.body = () => once(currentTask().signal, "abort");
  await assert.rejects(
    callWith({ timeout: 20 }, () => Jobs.call()),
    /timed out after 20 ms/,
  );
});

test("unique calls of any executor share one job, its large result and its failure, until it has ended", async (t) => {
  const { place, queue, uncaught, work } = setUp(t, redis);
  const keys = [];
  hooks.run = (key) => (keys.push(key), key === "bad" ? fail("shared") : String(key).repeat(1000));
  const call = () => Promise.allSettled([Ruled.once(1), Ruled.once(1), Ruled.once("1"), Ruled.once("bad")]);
  const { executor } = setUp(t, redis, place);
  const first = call();
  await until(async () => (await queue.getWaitingCount()) === 3);
  const other = setUp(t, redis, place);
  const second = call();
  const ids = await stored(() => (Ruled.onceVoid("v"), Ruled.onceVoid(" v ")));
  assert.equal(ids[0], ids[1]);
  const worker = work();
  for (const outcomes of await Promise.all([first, second])) {
    assert.deepEqual(
      outcomes.map(({ value, reason }) => value?.length ?? reason.message),
      [1000, 1000, 1000, "shared"],
    );
  }
  await executor.whenIdle();
  await until(async () => !(await queue.getCompletedCount()));
  await Ruled.once(1);
  await worker.shutdown();
  assert.deepEqual([keys, uncaught, other.uncaught], [[1, "1", "bad", "v", 1], [], []]);
});

for (const leaver of [0, 1]) {
  test(`cancelling sharer ${leaver} leaves the job to the other, and cancelling both removes it`, async (t) => {
    const { executor, queue, work } = setUp(t, redis);
    const futures = [];
    await stored(() => void futures.push(Ruled.once("kept"), Ruled.once("kept"), Ruled.once("no"), Ruled.once("no")));
    for (const index of [leaver, 2 + leaver, 3 - leaver]) futures[index].cancel();
    await until(() => executor.stats.queued === 1);
    assert.equal(await queue.getWaitingCount(), 1);
    hooks.run = (key) => key;
    work();
    assert.deepEqual([await futures[1 - leaver], await Ruled.once("no")], ["kept", "no"]);
  });
}

test("a call does not share a running job that has been cancelled, nor the job that waits for it", async (t) => {
  const { executor, work } = setUp(t, redis);
  work({ concurrency: 2 });
  const gate = createGate();
  hooks.run = () => gate.opened;
  const cancelled = Ruled.once("key");
  await until(() => cancelled.state === "running");
  cancelled.cancel();
  await executor.whenIdle();
  hooks.run = () => Ruled.once("key").catch((error) => error.code);
  assert.equal(await Ruled.once("key"), "ERR_TASK_REJECTED");
  gate.open();
});

test("a signal cancels a future's job, and a void job that Redis has, and keeps no listener", async (t) => {
  const { executor, queue, uncaught, work } = setUp(t, redis);
  const controller = new AbortController();
  const { signal } = controller;
  const worker = work();
  await callWith({ signal }, () => (Jobs.send(), Jobs.call()));
  await until(() => !getEventListeners(signal, "abort").length);

  const failure = callWith({ signal, delay: HOUR }, () => (Jobs.send(), [failureOf(Jobs.call())]))[0];
  await until(async () => (await queue.getDelayedCount()) === 2 && executor.stats.queued === 1);
  controller.abort("left");
  assert.equal((await failure).cause, "left");
  await until(async () => !(await queue.getDelayedCount()));
  callWith({ signal }, () => Jobs.send());
  await executor.shutdown();
  assert.deepEqual([worker.stats.completed, getEventListeners(signal, "abort"), uncaught], [2, [], []]);
});

test("an executor that is shut down lets go of a void call whose signal it was following", async (t) => {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  const { executor } = setUp(t, redis);
  const argument = new WeakRef({});
  callWith({ signal: new AbortController().signal }, () => Jobs.send(argument.deref()));
  await executor.shutdown();
  assert.equal(executor.stats.completed, 1);
  await until(() => (collect(), !argument.deref()));
});

test("the executor's rate holds for all workers together", async (t) => {
  const { client, queue, work } = setUp(t, redis, { rate: { limit: 3, per: HOUR } });
  const workers = [work({ concurrency: 5 }), work({ concurrency: 5 })];
  await stored(() => [...Array(10)].forEach(() => Jobs.send()));
  await until(async () => (await queue.getJobCountByTypes("waiting", "active")) === 7);
  await Promise.all(workers.map((worker) => worker.shutdown()));
  assert.equal(workers[0].stats.completed + workers[1].stats.completed, 3);
  // The period ends.
  await client.del(queue.toKey("limiter"));
  const next = work({ concurrency: 10 });
  await until(async () => (await queue.getJobCountByTypes("waiting", "active")) === 4);
  await next.shutdown();
  assert.equal(next.stats.completed, 3);
});

test("what BullMQ cannot honour is refused with the reason, and nothing is stored", async (t) => {
  const { executor, queue } = setUp(t, redis);
  await assert.rejects(Ruled.keyed(), { code: "ERR_INVALID_OPTION", message: /BullMQ has no limit for each key/ });
  assert.throws(() => Ruled.limited(), /BullMQ has no limit for one method/);
  await assert.rejects(Ruled.once({ id: 1 }), /cannot compare a key of type object/);
  assert.throws(() => Ruled.onceVoid(7), TypeError);
  const { signal } = new AbortController();
  assert.throws(() => callWith({ signal }, () => Ruled.onceVoid("v")), /a signal cannot cancel a void job/);
  enableAsync({ executor: { execute: (task) => executor.execute(task) } });
  await assert.rejects(Ruled.capped(), /another executor passed it on/);
  await executor.whenIdle();
  assert.equal(await queue.count(), 0);
});

test("flushAsync and waitUntil wait until a void job is stored and a future has its outcome", async (t) => {
  const { executor, queue, work } = setUp(t, redis);
  const promises = [];
  enableAsync({ executor, waitUntil: (promise) => promises.push(promise) });
  Jobs.send();
  await promises[0];
  assert.equal(await queue.getWaitingCount(), 1);
  Jobs.send();
  assert.deepEqual([await flushAsync(), await queue.getWaitingCount()], [{ pending: 0 }, 2]);
  const future = Jobs.call();
  assert.deepEqual(await flushAsync({ timeout: 50 }), { pending: 1 });
  work();
  await promises[2];
  assert.equal(future.state, "fulfilled");
});

test("enableAsync's decorators wrap the trip and the body, and callerStacks shows the caller of a failed job", async (t) => {
  const { executor, work } = setUp(t, redis);
  const errors = [];
  const tag = (run, task) => async () => `${task.executor === "default" ? "trip" : "body"}(${await run()})`;
  enableAsync({ executor, decorators: [tag], callerStacks: true, onUncaught: (error) => errors.push(error) });
  work();
  script.body = (word) => word ?? fail("no word");
  assert.equal(await Jobs.call("word"), "trip(body(word))");
  const theCaller = () => (Jobs.send(), Jobs.call());
  errors.push(await failureOf(theCaller()));
  await until(() => errors.length === 2);
  for (const { stack } of errors) {
    const [, ...callers] = stack.split("--- submitted at ---");
    assert.equal(callers.length, 1, stack);
    assert.match(callers[0], /theCaller/);
  }
});
