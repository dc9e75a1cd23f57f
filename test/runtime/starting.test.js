import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { currentTask, enableAsync, PoolExecutor, SimpleExecutor, SyncExecutor } from "async-weave";
import { load } from "./programs.js";
import { configure, errorsOf, futureMethod, gate, raise, range, stats, turns, voidMethod } from "./support.js";

test("with no configuration, a call and a self-call are both asynchronous", async () => {
  const { Mailer } = await load(`
    import { Async } from "async-weave";
    export class Mailer {
      log: string[] = [];
      @Async send(): void { this.log.push("send"); this.#audit(); this.log.push("sent"); }
      @Async #audit(): void { this.log.push("audit"); }
    }`);
  const mailer = new Mailer();
  assert.equal(mailer.send(), undefined);
  assert.deepEqual(mailer.log, []);
  await turns();
  assert.deepEqual(mailer.log, ["send", "sent", "audit"]);
});

test("work that nobody awaits starts after the caller's turn, however many microtasks that has", async () => {
  let started = 0;
  voidMethod(() => started++)();
  futureMethod(() => started++)();
  for (let tick = 0; tick < 100; tick++) await new Promise((resolve) => process.nextTick(resolve));
  assert.equal(started, 0);
  await turns();
  assert.equal(started, 2);
});

test("an HTTP reply is written before the void call that its handler made", async (t) => {
  const sawReply = gate();
  const audit = voidMethod((response) => sawReply.open(response.writableFinished));
  const server = createServer(async (_request, response) => {
    audit(response);
    await Promise.resolve();
    response.setHeader("connection", "close").end("ok");
  }).listen(0, "127.0.0.1");
  t.after(() => server.close());
  await once(server, "listening");
  assert.equal(await (await fetch(`http://127.0.0.1:${server.address().port}`)).text(), "ok");
  assert.equal(await sawReply, true);
});

test("awaited work starts off the caller's stack, without waiting for the turn to end", async () => {
  await turns();
  const log = [];
  setImmediate(() => log.push("next turn"));
  const done = futureMethod(() => log.push("body"))().then(() => log.push("result"));
  log.push("caller");
  await done;
  assert.deepEqual(log, ["caller", "body", "result"]);
});

test("an awaited call does not overtake an earlier one", async () => {
  const log = [];
  voidMethod(() => log.push("first"))();
  await futureMethod(() => log.push("second"))();
  assert.deepEqual(log, ["first", "second"]);
});

for (const coreSize of [1, Infinity]) {
  test(`a backlog on ${coreSize} slots yields to the event loop`, async () => {
    const pool = new PoolExecutor({ coreSize });
    const blockForMillisecond = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    const all = Promise.all(range(50).map(() => pool.submit(blockForMillisecond)));
    for (let before = 0; before < 50; before = pool.stats.completed) {
      await turns(1);
      assert.ok(pool.stats.completed - before <= 10, `${pool.stats.completed - before} ran in one turn`);
    }
    await all;
  });
}

test("a loop of awaited calls lets a timer fire", async () => {
  const state = { fired: false };
  setTimeout(() => (state.fired = true));
  const work = futureMethod(() => {});
  for (let calls = 0; !state.fired && calls < 1e6; calls++) await work();
  assert.ok(state.fired);
});

test("SyncExecutor runs the body in the call, and its failures still go to the future or the handler", async () => {
  const executor = new SyncExecutor();
  const uncaught = configure({ executor });
  const error = new Error("no");
  assert.equal(futureMethod(() => 1)().state, "fulfilled");
  voidMethod(raise)(error);
  assert.deepEqual(errorsOf(uncaught), [error]);
  await assert.rejects(futureMethod(raise)(error), error);
  assert.deepEqual(executor.stats, stats({ completed: 1, failed: 2 }));
});

test("SimpleExecutor has no limit unless given one, and then refuses nothing", async () => {
  for (const [options, active] of [
    [undefined, 100],
    [{ concurrencyLimit: 3 }, 3],
  ]) {
    const executor = new SimpleExecutor(options);
    const held = gate();
    for (let count = 0; count < 100; count++) executor.submit(() => held);
    assert.deepEqual(executor.stats, stats({ active, queued: 100 - active }));
    held.open();
    await executor.whenIdle();
    assert.deepEqual(executor.stats, stats({ completed: 100 }));
  }
});

test("currentTask() describes the task anywhere under it, and nothing outside", async () => {
  enableAsync({ executors: { mail: { poolSize: 2 } } });
  const deep = () => new Promise((resolve) => setTimeout(() => resolve(currentTask())));
  const { signal, ...rest } = await futureMethod(deep, "mail")();
  assert.deepEqual(rest, { name: "mail-1", executor: "mail", method: { className: "Service", name: "work" } });
  assert.ok(signal instanceof AbortSignal && !signal.aborted);
  assert.equal(currentTask(), undefined);
});

test("slots are numbered from 1 after the prefix, and used again", async () => {
  const pool = new PoolExecutor({ coreSize: 2, namePrefix: "MyExecutor-" });
  const names = await Promise.all(range(9).map(() => pool.submit(() => currentTask().name)));
  assert.deepEqual([...new Set(names)], ["MyExecutor-1", "MyExecutor-2"]);
});
