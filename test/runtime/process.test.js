import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { output } from "./programs.js";

const IMPORTS = `import { Async, enableAsync, Future, PoolExecutor, shutdownAsync } from "async-weave";`;

/** Prints whether the heap grew by a megabyte between the two calls of `measure`. Leaked tasks would take several. */
const MEASURE = `
  let before: number | undefined;
  function measure() {
    gc();
    const { heapUsed } = process.memoryUsage();
    if (before) console.log(heapUsed - before < 1e6 ? "steady" : "grew by " + (heapUsed - before));
    before = heapUsed;
  }`;

describe("a process", { concurrency: 2 }, () => {
  test("lives while a task waits on something that Node would not wait for, then ends by itself", async () => {
    const printed = await output(`${IMPORTS}
      class Job {
        @Async run(): void { setTimeout(() => resume(), 30).unref(); }
        @Async async wait() { await new Promise<void>((resolve) => (resume = resolve)); console.log("finished"); }
      }
      let resume: () => void;
      new Job().wait();
      new Job().run();`);
    assert.equal(printed, "finished");
  });

  test("is not held by timeouts that were not reached, nor by a cancelled body that never ends", async () => {
    const printed = await output(`${IMPORTS}
      class Job {
        @Async({ timeout: 3_600_000 }) async quick() { return "quick"; }
        @Async({ timeout: 3_600_000 }) async stuck() { await new Promise(() => {}); }
      }
      const stuck = Future.of(new Job().stuck());
      console.log(await Future.of(new Job().quick()).get({ timeout: 3_600_000 }), stuck.state, stuck.cancel());
      console.log(await new PoolExecutor().shutdown({ timeout: 3_600_000 }));`);
    assert.equal(printed, "quick running true\n{ cancelled: 0 }");
  });

  test("is not held by a ManualExecutor's tasks", async () => {
    const printed = await output(`
      import { ManualExecutor } from "async-weave/testing";
      const manual = new ManualExecutor();
      manual.submit(() => console.log("ran"));
      process.on("exit", () => console.log(manual.pending.length));`);
    assert.equal(printed, "1");
  });

  test("keeps nothing of 100,000 tasks that finished, failed or were cancelled", async () => {
    const source = `${IMPORTS} ${MEASURE}
      import { currentTask } from "async-weave";
      const pool = new PoolExecutor({ poolSize: 4 });
      enableAsync({ executor: pool, onUncaught() {} });
      class Job {
        @Async({ timeout: 3_600_000 }) async run(id: number) {
          if (id % 20 === 1) currentTask()!.signal.addEventListener("abort", () => {});
          if (id % 20 === 2) throw id;
        }
      }
      for (let batch = 0; batch <= 100; batch++) {
        for (let id = 0; id < 1000; id++) {
          const future = Future.of(new Job().run(id));
          if (id % 20 === 3) future.cancel();
        }
        await pool.whenIdle();
        for (const _ of [1, 2]) await new Promise(setImmediate);
        if (batch % 100 === 0) measure();
      }
      console.log(process.getActiveResourcesInfo().includes("Timeout"), pool.stats.completed + pool.stats.failed);`;
    assert.equal(await output(source, "--expose-gc"), "steady\nfalse 101000");
  });

  for (const [chain, step] of [
    ["a task that reschedules itself", "this.step(left - 1);"],
    ["a handler that reschedules a failed task", "throw left;"],
  ]) {
    test(`does not grow under ${chain}`, async () => {
      const source = `${IMPORTS} ${MEASURE}
        class Poller {
          @Async({ timeout: 3_600_000 }) async step(left: number) {
            await null;
            if (left % 20_000 === 0) measure();
            if (left) { ${step} }
          }
        }
        enableAsync({ onUncaught: (left) => void new Poller().step((left as number) - 1) });
        new Poller().step(22_000);`;
      assert.equal(await output(source, "--expose-gc"), "steady");
    });
  }

  test("does not grow under one task that awaits calls without end", async () => {
    const source = `${IMPORTS} ${MEASURE}
      const pool = new PoolExecutor({ poolSize: 1 });
      await pool.submit(async () => {
        for (let left = 22_000; left >= 0; left--) {
          await pool.submit(() => {});
          if (left % 20_000 === 0) measure();
        }
      });`;
    assert.equal(await output(source, "--expose-gc"), "steady");
  });
});
