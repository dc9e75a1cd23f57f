// Pools whose holders wait on something that the runtime cannot see.
import assert from "node:assert/strict";
import { test } from "node:test";
import { enableAsync, PoolExecutor } from "async-weave";
import { createProject, succeeds } from "../support/project.js";
import { compile, createProgram } from "./programs.js";
import { futureMethod, gate, range, stats, turns } from "./support.js";

test("@Memoize @Async completes with as many callers as slots, and with more", async () => {
  const source = `
    import { Async, enableAsync } from "async-weave";
    import { Memoize } from "typescript-memoize";
    enableAsync({ executor: { poolSize: 8 } });
    class Settings {
      @Memoize() @Async async load() { await new Promise(setImmediate); return await this.download(); }
      @Async async download() { return 1; }
    }
    for (const length of [8, 50]) {
      const settings = new Settings();
      console.log((await Promise.all(Array.from({ length }, () => settings.load()))).length);
    }`;
  const program = createProgram(source, { experimentalDecorators: true, packages: ["typescript-memoize"] });
  assert.equal(await succeeds(program.node("main.js")), "8\n50\n");
});

test("a stalled pool lends for every call of a long chain, and across pools, but to no unrelated task", async () => {
  const [left, right] = [new PoolExecutor({ poolSize: 2 }), new PoolExecutor({ poolSize: 2 })];
  enableAsync({ executors: { left, right } });
  const unseen = gate();
  for (const pool of [left, right]) pool.submit(() => unseen);
  const onLeft = futureMethod(async (hops) => (hops ? onRight(hops - 1) : "end"), "left");
  const onRight = futureMethod(async (hops) => onLeft(hops), "right");
  const chain = futureMethod(async () => [await onLeft(2000), await turns(), left.stats], "left")();
  range(3).forEach(() => left.submit(() => {}));
  assert.deepEqual(await chain, ["end", undefined, stats({ active: 2, queued: 3, completed: 2001 })]);
});

test("a pool that stays stuck warns once, and names what holds its slots", async () => {
  const project = createProject({
    // The pool counts the ticks of a real interval, which this hands to the program.
    "ticks.js": `
      import timers from "node:timers";
      globalThis.ticks = [];
      timers.setInterval = function setInterval(callback, interval) { if (interval < 1000) ticks.push(callback); };`,
    "main.js": compile(`
      import { Async, enableAsync } from "async-weave";
      enableAsync({ executors: { db: { poolSize: 2 } } });
      process.emitWarning = (message, { code }) => console.log(seconds, code, message);
      @Async class Reports {
        async daily() { await new Promise(() => {}); }
        async monthly() { await new Promise(() => {}); }
        async queued() {}
      }
      const reports = new Reports();
      reports.daily(), reports.monthly(), reports.queued();
      await new Promise(setImmediate);
      let seconds = 1;
      for (; seconds <= 100; seconds++) for (let tick = 0; tick < 10; tick++) ticks[0]();`),
  });
  const printed = await succeeds(project.node("--import", "./ticks.js", "main.js"));
  assert.match(printed, /^30 ASYNC_WEAVE_STUCK Executor "db" is full.* held by Reports.daily, Reports.monthly\. .*\n$/);
});
