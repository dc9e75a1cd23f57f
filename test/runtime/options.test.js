import assert from "node:assert/strict";
import { test } from "node:test";
import {
  EnableAsync,
  enableAsync,
  Future,
  InvalidOptionError,
  PoolExecutor,
  shutdownAsync,
  SimpleExecutor,
  SyncExecutor,
} from "async-weave";
import { captureWarnings, futureMethod, gate, range, stats } from "./support.js";

const pool = (options) => () => new PoolExecutor(options);

for (const [attempt, message] of [
  [pool({ coreSize: -1 }), /^PoolExecutor: coreSize takes a whole number from 1, but got -1\.$/],
  [pool({ coreSize: 0 }), /coreSize .* got 0/],
  [pool({ coreSize: NaN }), /coreSize .* got NaN/],
  [pool({ coreSize: 1.5 }), /coreSize .* got 1\.5/],
  [pool({ coreSize: "" }), /coreSize .* got ""/],
  [pool({ coreSize: null }), /coreSize .* got null/],
  [pool({ queueCapacity: "many" }), /queueCapacity takes a whole number from 0, but got "many"/],
  [pool({ coreSize: 4, maxSize: 2 }), /maxSize takes a whole number from coreSize \(4\), but got 2/],
  [pool({ poolSize: "8-2" }), /poolSize .* rising range .* got "8-2"/],
  [pool({ poolSize: 2, coreSize: 2 }), /poolSize, or coreSize and maxSize, but not both/],
  [pool({ coreSize: 2, maxSize: 8 }), /maxSize \(8\) would never be reached.*Set queueCapacity/],
  [pool({ poolSize: "2-8" }), /maxSize \(8\) would never be reached/],
  [pool({ corePoolSize: 2 }), /unknown option "corePoolSize"\. Did you mean "(core|pool)Size"/],
  [pool({ queue: 2 }), /Did you mean "queueCapacity"/],
  [pool({ rejection: "drop" }), /rejection takes "abort", .* or a function, but got "drop"/],
  [pool({ namePrefix: 1 }), /namePrefix takes a string, but got 1/],
  [pool({ decorators: () => {} }), /decorators takes an array of functions, but got a function/],
  [pool({ decorators: [undefined] }), /decorators\[0\] takes a function/],
  [pool(8), /options takes an object, but got 8/],
  [() => new PoolExecutor().resize(0), /resize: poolSize .* got 0/],
  [() => new PoolExecutor().resize({ maxSize: 9 }), /resize: maxSize \(9\) would never be reached/],
  [() => new PoolExecutor().submit(Promise.resolve()), /submit: .* a function, but got a promise/],
  [() => new PoolExecutor().execute(() => {}), /execute takes a task .*use submit/],
  [() => new SimpleExecutor({ concurrencyLimit: 0 }), /^SimpleExecutor: concurrencyLimit .* got 0/],
  [() => new SyncExecutor({ poolSize: 1 }), /^SyncExecutor: unknown option "poolSize"/],
  [() => enableAsync({ executer: {} }), /Did you mean "executor"/],
  [() => enableAsync(new PoolExecutor()), /\{ executor \}, not the executor itself/],
  [() => enableAsync({ executor: "mail" }), /an executor, its options or a function .* got "mail"/],
  [() => enableAsync({ executors: { mail: { poolSize: "x" } } }), /^Executor "mail".* poolSize .* got "x"/],
  [() => enableAsync({ executors: { "": {} } }), /names that are not empty/],
  [() => enableAsync({ executors: [] }), /executors .* got an array/],
  [() => enableAsync({ onUncaught: "log" }), /onUncaught takes a function, but got "log"/],
  [() => enableAsync({ getAsyncExecutor() {}, onUncaught() {} }), /unknown option "onUncaught"/],
  [() => EnableAsync({ mode: "aspectj" }), /@EnableAsync: .* no options/],
  [() => futureMethod(gate, { timeout: -1 }), /@Async on Service\.work: timeout takes milliseconds from 1 .* got -1/],
  [() => futureMethod(gate, { timeout: 2 ** 31 }), /timeout .* to 2147483647/],
  [() => Future.completed().get({ timeout: NaN }), /Future\.get: timeout .* got NaN/],
  [() => shutdownAsync({ timout: 1 }), /Did you mean "timeout"/],
]) {
  test(`a wrong option fails where it is given: ${message.source}`, async () => {
    await assert.rejects(async () => attempt(), InvalidOptionError);
    await assert.rejects(async () => attempt(), { name: "InvalidOptionError", code: "ERR_INVALID_OPTION", message });
  });
}

function statsAfter(calls, options) {
  const executor = new PoolExecutor(options);
  for (const _ of range(calls)) executor.submit(gate).catch(() => {});
  return executor.stats;
}

test("values work as an environment gives them", () => {
  assert.deepEqual(statsAfter(9, { coreSize: "3", maxSize: undefined }), stats({ active: 3, queued: 6 }));
  assert.deepEqual(statsAfter(9, { poolSize: " 7 - 42 ", queueCapacity: " 11" }), stats({ active: 7, queued: 2 }));
  assert.deepEqual(statsAfter(54, { poolSize: " 7 - 42 ", queueCapacity: "11" }).rejected, 1);
  assert.deepEqual(
    statsAfter(2, { poolSize: "1", queueCapacity: "0", rejection: "CALLER_RUNS" }),
    stats({ active: 2 }),
  );
});

test("a pool runs 8 at once by default, or its maxSize if that is less, and 1 at a core size of 0", () => {
  assert.equal(statsAfter(20).active, 8);
  assert.equal(statsAfter(20, { maxSize: 3 }).active, 3);
  assert.equal(statsAfter(5, { poolSize: "0-4", queueCapacity: 9 }).active, 1);
});

test("a queue with no limit warns once, when its backlog passes 10,000; a bounded one does not", (t) => {
  const warnings = captureWarnings(t);
  const [unlimited, bounded] = [{}, { queueCapacity: 20_000 }].map(
    (limit) => new PoolExecutor({ poolSize: 1, ...limit }),
  );
  const fill = (executor, calls) => range(calls).forEach(() => executor.submit(() => {}));
  fill(bounded, 10_010);
  fill(unlimited, 10_001);
  assert.deepEqual(warnings, []);
  fill(unlimited, 9);
  assert.deepEqual(
    warnings.map(({ code }) => code),
    ["ASYNC_WEAVE_BACKLOG"],
  );
  assert.match(warnings[0].message, /10000.*queueCapacity/);
  return Promise.all([unlimited.whenIdle(), bounded.whenIdle()]);
});
