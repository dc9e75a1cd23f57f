import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask, enableAsync, flushAsync, leaveBehind } from "async-weave";
import { ThreadExecutor } from "async-weave/threads";
import { createGate, failureOf, loadWoven, open, opened, shutDownAfterEach } from "./support.js";

const { Work, transaction } = await loadWoven(`
  import { AsyncLocalStorage } from "node:async_hooks";
  import { Async, carryContext, enableAsync } from "async-weave";
  import { pass } from "./gates.js";
  export const transaction = new AsyncLocalStorage();
  carryContext("transaction", transaction);
  const decorated = [];
  class Inner {
    @Async static async failAfter(gate) { await pass(gate); throw new Error("inner"); }
    @Async static async decorated() { return decorated; }
  }
  @Async({ portable: true })
  export class Work {
    static async fail() { throw new Error("outer"); }
    static async leave(gate) { (function leaveInner() { void Inner.failAfter(gate); })(); }
    static async transaction() { return transaction.getStore(); }
    static async configure() { enableAsync({ decorators: [(run, { method }) => (decorated.push(method.name), run)] }); }
    static async decoratedInside() { return Inner.decorated(); }
  }`);

shutDownAfterEach();

const enable = (settings, options) =>
  enableAsync({ executor: new ThreadExecutor({ poolSize: 1, ...options }), ...settings });

test("the process's decorators wrap a thread's call once, on the caller's side", async () => {
  const seen = [];
  const note = (word) => (run) => () => (seen.push(`${word} ${currentTask().method.name}`), run());
  enable({ decorators: [note("process")] }, { decorators: [note("executor")] });
  await Work.configure();
  assert.deepEqual(seen, ["process configure", "executor configure"]);
  assert.deepEqual(await Work.decoratedInside(), ["decorated"]);
});

test("a decorator of the process can run the body again with the same buffer", async () => {
  enable({ decorators: [(run) => () => run().then(run)] });
  assert.deepEqual(await transaction.run(Buffer.alloc(3), () => Work.transaction()), Buffer.alloc(3));
});

test("flushAsync and waitUntil wait for a call left in the thread, and for the handler", async () => {
  const [gate, handled, promises, early] = [createGate(), createGate(), [], []];
  const executor = new ThreadExecutor({ poolSize: 1 });
  enableAsync({ executor, waitUntil: (work) => promises.push(work), onUncaught: () => opened(handled) });
  await Work.leave(gate);
  for (const wait of [...promises, flushAsync()]) void wait.then(() => early.push(wait));
  assert.deepEqual(await flushAsync({ timeout: 0 }), { pending: 1 });
  open(gate);
  await executor.whenIdle();
  assert.deepEqual([await flushAsync({ timeout: 0 }), early], [{ pending: 1 }, []]);
  open(handled);
  assert.deepEqual(await Promise.all([...promises, flushAsync()]), [undefined, { pending: 0 }]);
});

test("callerStacks adds the caller's frames to a thread's failure, and to that of a call made inside it", async () => {
  const uncaught = [];
  enable({ callerStacks: true, onUncaught: (error) => uncaught.push(error) });
  const callOuter = () => Work.fail();
  const { stack } = await failureOf(callOuter());
  assert.match(stack, /^Error: outer\n.*work\.js[^]*submitted at[^]*callOuter/);
  assert.equal(stack.split("submitted at").length, 2);
  await Work.leave(createGate().fill(1));
  await flushAsync();
  assert.match(uncaught[0].stack, /submitted at[^]*leaveInner/);
});

test("a value that is left behind is not carried", async () => {
  enable();
  const call = () => transaction.run("open", () => Work.transaction());
  assert.equal(await call(), "open");
  leaveBehind(transaction);
  assert.equal(await call(), undefined);
});
