import assert from "node:assert/strict";
import { test } from "node:test";
import { flushAsync } from "async-weave";
import { failureOf } from "../support/waiting.js";
import { load, output } from "./programs.js";
import { configure, errorsOf, fakeClock, futureMethod, gate, raise, voidMethod } from "./support.js";

test("an awaited failure's stack names the method and the callers that await it, through nested tasks", async () => {
  const { closeMonth } = await load(`
    import { Async } from "async-weave";
    class Ledger {
      @Async async post() { await null; throw new Error("unbalanced"); }
      @Async async postAll() { await Promise.all([this.post()]); }
    }
    export async function closeMonth() { await new Ledger().postAll(); }`);
  const { stack } = await failureOf(closeMonth());
  assert.match(stack, /at (?:Ledger\.)?post [^]*at async (?:Ledger\.)?postAll [^]*at async closeMonth /);
});

test("the path that V8 follows resolves no future twice", async () => {
  const printed = await output(`
    import { Async } from "async-weave";
    process.on("multipleResolves", () => console.log("twice"));
    class Ledger { @Async async post(fails) { if (fails) throw fails; } }
    await Promise.allSettled([new Ledger().post(false), new Ledger().post(true)]);
    console.log("done");`);
  assert.equal(printed, "done");
});

test("callerStacks appends the caller to a void, a refused, a discarded and a timed-out call's failure", async (t) => {
  const advance = fakeClock(t);
  const uncaught = configure({
    callerStacks: true,
    executors: { plain: {}, full: { poolSize: 1, queueCapacity: 1, rejection: "discard-oldest" } },
  });
  (function registerUser() {
    voidMethod(() => raise(new Error("void")), "plain")();
    futureMethod(raise, "none")();
    voidMethod(gate, { executor: "full", timeout: 10 })();
    voidMethod(gate, "full")();
  })();
  voidMethod(gate, "full")();
  await advance(10);
  assert.equal(uncaught.length, 4);
  for (const { stack } of errorsOf(uncaught)) assert.match(stack, /--- submitted at ---\n(?:.*\n)*? +at registerUser /);
});

test("it is off by default, does not grow an error that many calls throw, and passes on what has no stack", async () => {
  const [shared, frozen] = [new Error("shared"), Object.freeze(new Error("frozen"))];
  await failureOf(futureMethod(raise)(shared));
  assert.doesNotMatch(shared.stack, /submitted at/);
  const uncaught = configure({ callerStacks: true });
  const thrown = [shared, shared, frozen, "text", null, {}];
  for (const error of thrown) voidMethod(raise)(error);
  await flushAsync();
  assert.deepEqual(errorsOf(uncaught), [shared, shared, frozen, "text", null, {}]);
  assert.equal(shared.stack.match(/submitted at/g).length, 1);
});
