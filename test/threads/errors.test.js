import assert from "node:assert/strict";
import { after, test } from "node:test";
import { shutdownAsync } from "async-weave";
import { failureOf, loadWoven, useThreads } from "./support.js";

const { Failing } = await loadWoven(`
  import { Async } from "async-weave";
  const list = (length) => { let head = null; while (length--) head = { next: head }; return head; };
  const AWKWARD = {
    tooDeepToRead: () => list(5000),
    tooDeepToWrite: () => list(100_000),
    uncloneable: () => ({ given: (function () { return arguments; })() }),
    moody: () => ({ get detail() { throw new Error("getter"); } }),
  };
  class QuotaError extends Error { name = "QuotaError"; code = "E_QUOTA"; retry() {} }
  @Async({ portable: true })
  export class Failing {
    static async rich() {
      const error = new QuotaError("over quota", { cause: new TypeError("bad plan") });
      const details = { limit: 3, bytes: Buffer.from("x") };
      details.self = details;
      throw Object.assign(error, { details, itself: error, callback() {} });
    }
    static async raise(value) { throw value; }
    static async instance() { throw new (class Odd { size = 1 })(); }
    static async loop() { const error = new Error("loop"); error.cause = error; throw error; }
    static async chain(length) { let error = new Error("root"); while (length--) error = new Error("link", { cause: error }); throw error; }
    static async several() { throw new AggregateError([new RangeError("one"), "two"], "both"); }
    static async aborted() { AbortSignal.abort().throwIfAborted(); }
    static async moody() { throw Object.defineProperty(new Error("moody"), "detail", { enumerable: true, get() { throw new Error("getter"); } }); }
    static async awkward(kind) { throw Object.assign(new Error("awkward"), { code: "E_KEPT", detail: AWKWARD[kind]() }); }
    static async leaveAwkward(kind) { Failing.forget("inside", AWKWARD[kind]()); }
    static forget(word) { throw new Error("void " + word); }
  }`);

const { executor, uncaught } = useThreads();
after(() => shutdownAsync());

test("an error subclass with a code, a cause, a cycle and a function keeps all that can be copied", async () => {
  const error = await failureOf(Failing.rich());
  assert.deepEqual([error.name, error.message, error.code], ["QuotaError", "over quota", "E_QUOTA"]);
  assert.match(error.stack, /over quota\n\s+at .*work\.js:\d+/);
  assert.ok(error.cause instanceof TypeError);
  assert.equal(error.cause.message, "bad plan");
  assert.equal(error.details.self, error.details);
  assert.deepEqual(error.details.bytes, Buffer.from("x"));
  assert.equal("callback" in error, false);
  assert.ok(error.stack.length < 3000, "the thread's own frames have a short name");
});

test("a thrown value that is no error arrives too", async () => {
  for (const value of ["text", undefined, null, 0, { message: "plain" }]) {
    assert.deepEqual(await failureOf(Failing.raise(value)), value);
  }
  assert.equal(await failureOf(Failing.instance()), "Odd { size: 1 }");
});

test("unusual errors keep their message", async () => {
  assert.equal((await failureOf(Failing.loop())).cause, "[Circular]");
  const { errors } = await failureOf(Failing.several());
  assert.deepEqual([errors[0] instanceof RangeError, errors[1]], [true, "two"]);
  await assert.rejects(Failing.aborted(), { name: "AbortError", code: 20 });
  await assert.rejects(Failing.moody(), { message: "moody" });
  await assert.rejects(Failing.chain(10_000), { message: "link" });
});

test("a void method's error goes to the handler, with its arguments", async () => {
  Failing.forget("call");
  await executor.whenIdle();
  assert.deepEqual(
    uncaught.map(({ error, method, args }) => [error.message, method.name, args]),
    [["void call", "forget", ["call"]]],
  );
});

for (const kind of ["tooDeepToRead", "tooDeepToWrite", "uncloneable", "moody"]) {
  test(`an error is not lost to a field, or to an inner call's argument, that is ${kind}`, async () => {
    const error = await failureOf(Failing.awkward(kind));
    assert.deepEqual([error.message, { ...error }], ["awkward", { code: "E_KEPT" }]);
    uncaught.length = 0;
    await Failing.leaveAwkward(kind);
    await executor.whenIdle();
    assert.deepEqual(
      uncaught.map(({ error: { message }, args }) => [message, args[0], typeof args[1]]),
      [["void inside", "inside", "string"]],
    );
  });
}
