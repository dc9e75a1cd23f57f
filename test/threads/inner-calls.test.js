import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import { asyncProxy, enableAsync, shutdownAsync } from "async-weave";
import { createGate, createWovenProject, open, opened, shutDownAfterEach, until, useThreads } from "./support.js";

const project = createWovenProject({
  "work.js": `
    import { AsyncLocalStorage } from "node:async_hooks";
    import { threadId } from "node:worker_threads";
    import { Async, carryContext, currentTask } from "async-weave";
    import { open, pass } from "./gates.js";
    export const tenant = new AsyncLocalStorage();
    carryContext("tenant", tenant);
    class Inner {
      @Async("mail") static async mail() { return currentTask().executor; }
      @Async("mial") static async typo() {}
      @Async static async unwatched() { throw new Error("unwatched"); }
      @Async static audit() {}
      @Async static async later(gate, done) { await pass(gate); open(done); }
      @Async static fail(word, callback) { throw new Error("inner " + word); }
    }
    @Async({ executor: "cpu", portable: true })
    export class Outer {
      static async fib(n) { return n < 2 ? [n, threadId] : [(await Outer.fib(n - 1))[0] + (await Outer.fib(n - 2))[0], (await Outer.fib(0))[1]]; }
      static async where() { return threadId; }
      static async mail() { return Inner.mail(); }
      static async typo() { return Inner.typo(); }
      static async leave(gate, done) { void Inner.later(gate, done); }
      static async leaveFailures() { Inner.fail("void", function callback() {}); void Inner.unwatched(); }
      static async leaveAndLoop(started) { Inner.audit(); open(started); for (;;); }
      static async forever() { for (;;); }
    }`,
  "configured.js": `
    import { threadId } from "node:worker_threads";
    import { Async, enableAsync } from "async-weave";
    import { ThreadExecutor } from "async-weave/threads";
    const executor = new ThreadExecutor({ poolSize: 1 });
    export const failures = [];
    enableAsync({ executor, onUncaught: (error) => failures.push(error.message) });
    export class Configured {
      @Async({ portable: true }) static async outer() { Configured.fail(); return [threadId, await Configured.inner(), executor.threadCount]; }
      @Async({ portable: true }) static async inner() { return threadId; }
      @Async static fail() { throw new Error("seen by the process"); }
    }`,
});
const { Outer, tenant } = await project.load("work.js");

shutDownAfterEach();

test("a woven call inside a thread runs on that thread, under the process's executor names", async () => {
  const { executor } = useThreads({}, { mail: { poolSize: 1 } });
  assert.deepEqual(await Outer.fib(8), [21, await Outer.where()]);
  assert.equal(await Outer.mail(), "mail");
  await assert.rejects(Outer.typo(), { code: "ERR_UNKNOWN_EXECUTOR" });
  assert.equal(executor.threadCount, 1);
});

test("a module that configures a ThreadExecutor starts no pool of pools, and the process keeps its handler", async () => {
  const { Configured, failures } = await project.load("configured.js");
  const [outer, inner, threadsInside] = await Configured.outer();
  assert.deepEqual([outer > 0, inner, threadsInside], [true, outer, 0]);
  await shutdownAsync();
  assert.deepEqual(failures, ["seen by the process"]);
});

test("failures inside a thread reach the process's handler in the caller's context, before a shutdown ends", async () => {
  const { executor } = useThreads();
  const seen = [];
  enableAsync({
    executors: { cpu: executor },
    onUncaught: (error, { name }, args) => seen.push([error.message, name, args, tenant.getStore()]),
  });
  await tenant.run("acme", () => Outer.leaveFailures());
  await shutdownAsync();
  assert.deepEqual(seen.toSorted(), [
    ["inner void", "fail", ["void", "[Function: callback]"], "acme"],
    ["unwatched", "unwatched", [], "acme"],
  ]);
});

test("neither keepAlive nor a shutdown ends a thread while a call left in it is unfinished", async () => {
  const { executor, uncaught } = useThreads({ keepAlive: 0 });
  const [gate, done] = [createGate(), createGate()];
  await Outer.leave(gate, done);
  const shutdown = shutdownAsync();
  setTimeout(open, 50, gate);
  assert.deepEqual([await shutdown, done[0], executor.threadCount, uncaught], [{ cancelled: 0 }, 1, 0, []]);
});

test("cancelling the next call does not harm a call that was left in the thread", async () => {
  const { executor, uncaught } = useThreads({ cancelGrace: 0 });
  const [gate, done] = [createGate(), createGate()];
  await Outer.leave(gate, done);
  const next = Outer.forever();
  next.catch(() => {});
  await Promise.resolve();
  assert.equal(next.state, "running");
  next.cancel();
  open(gate);
  await executor.whenIdle();
  assert.deepEqual([done[0], uncaught], [1, []]);
});

test("a call that stays in a thread does not hold up later ones for ever, and a shutdown reports it", async () => {
  const { uncaught } = useThreads();
  await Outer.leave(createGate(), createGate());
  assert.equal(await Outer.where(), await Outer.where());
  assert.deepEqual(await shutdownAsync({ timeout: 1 }), { cancelled: 1 });
  assert.deepEqual(
    uncaught.map(({ error }) => error.message),
    ['Inner.later on executor "cpu" did not finish: its thread was ended, because the shutdown ran out of time.'],
  );
});

test("a void call that ends with its thread is reported", async () => {
  const { uncaught } = useThreads({ cancelGrace: 0 });
  const started = createGate();
  const future = Outer.leaveAndLoop(started);
  await opened(started);
  future.cancel();
  await until(() => uncaught.length);
  assert.deepEqual([uncaught[0].method.name, uncaught[0].error.code], ["audit", "ERR_THREAD_CRASH"]);
});

test("what the handler enters for a thread's failure does not reach tasks that start clean", async () => {
  const { executor } = useThreads();
  const storage = new AsyncLocalStorage();
  enableAsync({ executor: {}, executors: { cpu: executor }, onUncaught: () => storage.enterWith("handler") });
  await Outer.leaveFailures();
  await executor.whenIdle();
  const clean = asyncProxy({ look: () => storage.getStore() }, { methods: { look: "future" }, context: false });
  assert.equal(await clean.look(), undefined);
});
