import assert from "node:assert/strict";
import { test } from "node:test";
import { format } from "node:util";
import { enableAsync } from "async-weave";
import { configure, errorsOf, futureMethod, gate, raise, turns, voidMethod } from "./support.js";

// The test runner fails a test on any unhandled rejection, so each of these also shows that there is none.
const error = new Error("boom");
const report = { error, method: { className: "Service", name: "work" }, args: [error, 2] };

function captureLog(t) {
  const { mock } = t.mock.method(console, "error", () => {});
  return () => mock.calls.map((call) => format(...call.arguments)).join("\n");
}

test("a void method's failure goes to the handler with the method and the arguments", async () => {
  const uncaught = configure();
  voidMethod(raise)(error, 2);
  voidMethod(async (thrown) => raise(thrown))(error, 2);
  await turns();
  assert.deepEqual(uncaught, [report, report]);
  assert.equal(uncaught[0].error, error);
});

test("an unobserved future's failure goes to the handler once, and still rejects a later await", async () => {
  const uncaught = configure();
  const future = futureMethod(raise)(error, 2);
  await turns();
  assert.deepEqual(uncaught, [report]);
  await assert.rejects(future, error);
  await turns();
  assert.equal(uncaught.length, 1);
});

test("reading state does not observe a future", async () => {
  const uncaught = configure();
  assert.equal(futureMethod(raise)(error).state, "queued");
  await turns();
  assert.deepEqual(errorsOf(uncaught), [error]);
});

for (const [name, observe] of Object.entries({
  await: async (future) => await future,
  return: async (future) => future,
  ".then": (future) => future.then(() => {}),
  ".finally": (future) => future.finally(() => {}),
  get: (future) => future.get(),
  "Promise.all": (future) => Promise.all([future, 1]),
  "Promise.race": (future) => Promise.race([future, gate()]),
})) {
  test(`${name} observes a future`, async () => {
    const uncaught = configure();
    await assert.rejects(observe(futureMethod(raise)(error)), error);
    await turns();
    assert.deepEqual(uncaught, []);
  });
}

test("a future observed after it failed, but within that turn, is not reported", async () => {
  const uncaught = configure();
  const failing = futureMethod(raise, "missing")();
  for (let tick = 0; tick < 50; tick++) await Promise.resolve();
  assert.equal(failing.state, "rejected");
  await assert.rejects(failing);
  await turns();
  assert.deepEqual(uncaught, []);
});

test("the default handler logs the method and the stack, and not the arguments", async (t) => {
  const log = captureLog(t);
  voidMethod(() => raise(error))("secret");
  await turns();
  assert.match(log(), /Service\.work: Error: boom\n\s+at .*uncaught\.test\.js/);
  assert.doesNotMatch(log(), /secret/);
});

for (const [how, onUncaught] of [
  ["throws", () => raise(new Error("handler broke"))],
  ["rejects", () => Promise.reject(new Error("handler broke"))],
]) {
  test(`a handler that ${how} is logged with the first error, and work goes on`, async (t) => {
    const log = captureLog(t);
    enableAsync({ executor: { poolSize: 1 }, onUncaught });
    voidMethod(raise)(error);
    assert.equal(await futureMethod(() => "next")(), "next");
    await turns();
    assert.match(log(), /Service\.work: Error: boom[^]*handler broke/);
  });
}
