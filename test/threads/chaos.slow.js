import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { shutdownAsync } from "async-weave";
import fc from "fast-check";
import { createGate, loadWoven, useThreads } from "./support.js";

const { Chaos } = await loadWoven(`
  import { setImmediate as nextTurn } from "node:timers/promises";
  import { Async } from "async-weave";
  import { open } from "./gates.js";
  @Async({ portable: true })
  export class Chaos {
    static async echo(number) { return number; }
    static async rich(number, bytes) { await nextTurn(); return new Map([[number, bytes]]); }
    static async fail(number) { throw new Error(String(number)); }
    static async exit() { process.exit(1); }
    @Async({ portable: true, timeout: 5 }) static async loop() { for (;;); }
    static async leave(number, counter) { Chaos.count(counter); return number; }
    static count(counter) { open(counter); }
  }`);

const EXPECTED = {
  echo: (number) => number,
  rich: (number) => new Map([[number, Buffer.from([number])]]),
  fail: String,
  exit: () => "ERR_THREAD_CRASH",
  loop: () => "ERR_TASK_TIMEOUT",
  leave: (number) => number,
};
const WEIGHTS = { echo: 100, rich: 30, fail: 20, leave: 20, exit: 1, loop: 1 };

const step = fc.record({
  method: fc.oneof(...Object.entries(WEIGHTS).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight }))),
  then: fc.constantFrom("go on", "go on", "go on", "yield", "wait", "cancel"),
});

test("amid cancels, timeouts and exits, every call settles with its own outcome", async () => {
  const steps = fc.array(step, { minLength: 400, maxLength: 400 });
  const property = fc.asyncProperty(steps, fc.constantFrom(20, 60_000), async (calls, keepAlive) => {
    const { executor, uncaught } = useThreads({ poolSize: 3, keepAlive, cancelGrace: 500 });
    const checks = [];
    const left = { kept: [], cancelled: [] };
    for (const [number, { method, then }] of calls.entries()) {
      const counter = createGate();
      const future = Chaos[method](number, { leave: counter, rich: Buffer.from([number]) }[method]);
      const outcome = future.catch((error) => error.code ?? error.message);
      if (then === "wait") await outcome;
      else if (then !== "go on") await nextTurn();
      const cancelled = then === "cancel" && future.cancel();
      if (method === "leave") left[cancelled ? "cancelled" : "kept"].push(counter);
      checks.push([outcome, cancelled ? "ERR_TASK_CANCELLED" : EXPECTED[method](number)]);
    }
    for (const [outcome, expected] of checks) assert.deepEqual(await outcome, expected);
    assert.deepEqual(await shutdownAsync(), { cancelled: 0 });
    const { active, queued, completed, failed } = executor.stats;
    assert.deepEqual([active, queued, completed + failed, executor.threadCount], [0, 0, calls.length, 0]);
    for (const [runs] of left.kept) assert.equal(runs, 1);
    // A cancelled call that is slow to end loses its thread, and with it the void call that it has just made.
    const lost = uncaught.filter(({ method, error }) => method.name === "count" && error.code === "ERR_THREAD_CRASH");
    assert.ok(lost.length <= left.cancelled.length, `${lost.length} void calls were lost`);
    // Only a cancelled call that went on to fail has no caller to tell.
    for (const report of uncaught) if (!lost.includes(report)) assert.match(report.method.name, /^(?:fail|exit)$/);
  });
  await fc.assert(property, { numRuns: 6, endOnFailure: true });
});
