import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import { currentTask, enableAsync, Future, SyncExecutor } from "async-weave";
import { load, output } from "./programs.js";
import { futureMethod, gate, raise, range, turns, voidMethod } from "./support.js";

const storage = new AsyncLocalStorage();

for (const [kind, method] of Object.entries({ void: voidMethod, future: futureMethod })) {
  test(`100 callers and one with no value, on a pool of 2: each ${kind} body and handler sees its own`, async () => {
    const seen = { before: new Map(), after: new Map(), handler: new Map() };
    const finished = gate();
    enableAsync({
      executor: { poolSize: 2 },
      onUncaught: (_error, _method, [id]) => seen.handler.set(id, storage.getStore()).size === 101 && finished.open(),
    });
    const work = method(async (id) => {
      seen.before.set(id, storage.getStore());
      await turns(1);
      seen.after.set(id, storage.getStore());
      throw new Error("no");
    });
    const ids = range(100).toSpliced(50, 0, undefined);
    for (const id of ids) void (id === undefined ? work(id) : storage.run(id, work, id));
    await finished;
    for (const values of Object.values(seen)) assert.deepEqual(values, new Map(ids.map((id) => [id, id])));
  });
}

test("the handler of a discarded task sees that task's caller, not the one who displaced it", async () => {
  const seen = gate();
  enableAsync({
    executor: { poolSize: 1, queueCapacity: 1, rejection: "discard-oldest" },
    onUncaught: () => seen.open(storage.getStore()),
  });
  for (const id of ["running", "oldest", "newest"])
    storage.run(
      id,
      voidMethod(() => {}),
    );
  assert.equal(await seen, "oldest");
});

test("the handler's currentTask() is the task that failed, not its caller's", async () => {
  const seen = gate();
  enableAsync({ executors: { outer: {}, inner: {} }, onUncaught: () => seen.open(currentTask().executor) });
  voidMethod(() => void futureMethod(raise, "inner")(new Error("no")), "outer")();
  assert.equal(await seen, "inner");
});

for (const [name, executor] of [
  ["a pool", {}],
  ["SyncExecutor", new SyncExecutor()],
]) {
  test(`context: false starts the task and its handler clean, on ${name}`, async () => {
    const seen = [];
    enableAsync({ executor, onUncaught: () => seen.push(storage.getStore()) });
    const work = voidMethod(
      async () => {
        seen.push(storage.getStore(), currentTask().name);
        await Promise.resolve();
        seen.push(storage.getStore());
        throw new Error("no");
      },
      { context: false },
    );
    storage.run("transaction", () => {
      work();
      assert.equal(storage.getStore(), "transaction");
    });
    await turns();
    assert.deepEqual(seen, [undefined, "default-1", undefined, undefined]);
  });
}

test("what a clean task enters does not reach the next one", async () => {
  await futureMethod(() => storage.enterWith("left behind"), { context: false })();
  assert.equal(await futureMethod(() => storage.getStore(), { context: false })(), undefined);
});

test("context: false is clean though the package was first loaded, and first used, inside a context", async () => {
  const printed = await output(`
    import { AsyncLocalStorage } from "node:async_hooks";
    import { createRequire } from "node:module";
    const storage = new AsyncLocalStorage();
    await storage.run("request", async () => {
      const { asyncProxy } = createRequire(import.meta.url)("async-weave");
      for (const context of [false, true, false]) {
        const proxy = asyncProxy({ read: () => storage.getStore() }, { methods: { read: "future" }, context });
        console.log(await proxy.read());
      }
    });`);
  assert.equal(printed, "undefined\nrequest\nundefined");
});

test("@Transactional runs inside the task, above or below @Async", async () => {
  const { Orders } = await load(`
    import { Async, currentTask } from "async-weave";
    const Transactional = (method: any) => function (this: unknown) {
      return method.call(this, currentTask()?.method.name);
    };
    export class Orders {
      @Transactional @Async async above(begunIn?: string) { return begunIn; }
      @Async @Transactional async below(begunIn?: string) { return begunIn; }
    }`);
  assert.deepEqual([await new Orders().above(), await new Orders().below()], ["above", "below"]);
});

test("the handler sees the maker of a future that has no task, not whoever else called in that turn", async () => {
  const seen = {};
  enableAsync({ onUncaught: (error) => (seen[error] = storage.getStore()) });
  await turns();
  storage.run(
    "other",
    voidMethod(() => {}),
  );
  storage.run("first", () => Future.failed("failed"));
  storage.run("second", () => Future.of(Promise.reject("of")));
  storage.run("third", () => Future.allOf([Promise.reject("allOf")]));
  await turns();
  assert.deepEqual(seen, { failed: "first", of: "second", allOf: "third" });
});

test("a task, and what its body enters, is seen by neither its caller nor the next task", async () => {
  const look = () => [storage.getStore(), currentTask()?.name];
  for (const executor of [new SyncExecutor(), { poolSize: 1 }]) {
    enableAsync({ executor });
    const entered = futureMethod(() => storage.enterWith("entered"))();
    assert.deepEqual(look(), [undefined, undefined]);
    const [, next] = await Promise.all([entered, futureMethod(look, { context: false })()]);
    assert.deepEqual(
      [next, look()],
      [
        [undefined, "default-1"],
        [undefined, undefined],
      ],
    );
  }
});
