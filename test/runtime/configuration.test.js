import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask, enableAsync, PoolExecutor, SyncExecutor, UnknownExecutorError } from "async-weave";
import { load } from "./programs.js";
import { captureWarnings, futureMethod, gate, raise, turns, voidMethod } from "./support.js";

const slotName = () => currentTask().name;
const where = (options) => futureMethod(slotName, options)();

test("an executor is an instance, plain data or a lazy function", async (t) => {
  const lazy = t.mock.fn(() => new PoolExecutor());
  const fromJson = JSON.parse('{ "poolSize": "2-8", "queueCapacity": 100, "rejection": "caller-runs" }');
  enableAsync({
    executor: new PoolExecutor({ namePrefix: "MyExecutor-" }),
    executors: { mail: fromJson, simple: { concurrencyLimit: 2 }, db: lazy, lazyData: () => ({ poolSize: 1 }) },
  });
  assert.equal(lazy.mock.callCount(), 0);
  assert.equal(await where(), "MyExecutor-1");
  for (const name of ["mail", "simple", "db", "db", "lazyData"]) assert.equal(await where(name), `${name}-1`);
  assert.equal(lazy.mock.callCount(), 1);
});

test("an annotation may hold an executor itself", async () => {
  assert.equal(await where({ executor: new SyncExecutor() }), "SyncExecutor-1");
});

test("a lazy function that throws refuses the call, and is tried again", async () => {
  const answers = [() => raise(new Error("not yet")), () => ({})];
  enableAsync({ executor: () => answers.shift()() });
  const work = futureMethod(slotName);
  await assert.rejects(work(), /not yet/);
  assert.equal(await work(), "default-1");
});

for (const [rule, configuration, expected, warningCodes = []] of [
  ["executor", { executor: { namePrefix: "given-" }, executors: { taskExecutor: {} } }, "given-1"],
  ["the only named one", { executors: { mail: {} } }, "mail-1"],
  ["the one named taskExecutor", { executors: { mail: {}, taskExecutor: {} } }, "taskExecutor-1"],
  ["a SimpleExecutor", {}, "default-1"],
  ["a SimpleExecutor, with one warning", { executors: { a: {}, b: {} } }, "default-1", ["ASYNC_WEAVE_NO_DEFAULT"]],
]) {
  test(`the default executor, which an empty name also means, is ${rule}`, async (t) => {
    const warnings = captureWarnings(t);
    enableAsync(configuration);
    assert.deepEqual([await where(), await where(""), await where({ executor: "" })], [expected, expected, expected]);
    assert.deepEqual(
      warnings.map(({ code }) => code),
      warningCodes,
    );
  });
}

test("the fallback executor has no limit", async () => {
  const names = await Promise.all(Array.from({ length: 50 }, () => where()));
  assert.equal(names.at(-1), "default-50");
});

test("an unknown name throws from a void method and rejects a future, listing the known ones", async () => {
  enableAsync({ executors: { mail: {}, db: {} } });
  const expected = { code: "ERR_UNKNOWN_EXECUTOR", message: /^Service\.work on executor "mial".*Known: mail, db\./ };
  assert.throws(voidMethod(slotName, "mial"), expected);
  await assert.rejects(where("mial"), expected);
  await assert.rejects(where("constructor"), UnknownExecutorError);
});

test("a later configuration applies to methods already called, and earlier tasks finish where they are", async () => {
  const held = gate();
  const work = futureMethod(async (wait) => (await wait, slotName()));
  assert.equal(await work(), "default-1");
  enableAsync({ executors: { first: {} } });
  const earlier = work(held);
  enableAsync({ executors: { second: {} } });
  assert.equal(await work(), "second-1");
  held.open();
  assert.equal(await earlier, "first-1");
});

test("a wrong configuration leaves the earlier one in force", async () => {
  enableAsync({ executors: { mail: {} } });
  assert.throws(() => enableAsync({ executors: { db: { poolSize: -1 } } }));
  assert.equal(await where(), "mail-1");
});

test("an AsyncConfigurer gives the executors and the handler", async () => {
  const reported = gate();
  class Configurer {
    prefix = "configured-";
    getAsyncExecutor() {
      return new PoolExecutor({ namePrefix: this.prefix });
    }
    getAsyncExecutors = () => ({ mail: {} });
    getAsyncUncaughtExceptionHandler = () => reported.open;
  }
  enableAsync(new Configurer());
  assert.deepEqual([await where(), await where("mail")], ["configured-1", "mail-1"]);
  voidMethod(raise)("no");
  assert.equal(await reported, "no");
});

test("a configurer's null or missing method keeps the default", async (t) => {
  const { mock } = t.mock.method(console, "error", () => {});
  for (const configurer of [{ getAsyncExecutor: () => null }, { getAsyncUncaughtExceptionHandler: () => null }]) {
    enableAsync({ executors: { earlier: {} }, onUncaught() {} });
    enableAsync(configurer);
    assert.equal(await where(), "default-1");
    voidMethod(raise)("no");
    await turns();
  }
  assert.equal(mock.callCount(), 2);
});

for (const experimentalDecorators of [false, true]) {
  for (const decorator of ["@EnableAsync", "@EnableAsync()"]) {
    test(`${decorator} configures from its class (experimentalDecorators: ${experimentalDecorators})`, async () => {
      const source = `
        import { EnableAsync } from "async-weave";
        ${decorator} export class Config {
          static prefix = "app-";
          getAsyncExecutor() { return { namePrefix: (this.constructor as any).prefix }; }
        }`;
      await load(source, { experimentalDecorators });
      assert.equal(await where(), "app-1");
    });
  }
}
