import assert from "node:assert/strict";
import { test } from "node:test";
import { enableAsync } from "async-weave";
import { BullMQExecutor } from "async-weave/bullmq";
import { ThreadExecutor } from "async-weave/threads";
import { createFolder } from "../support/project.js";
import { loadWoven, shutDownAfterEach } from "./support.js";

const { Outer } = await loadWoven(`
  import { Async, enableAsync } from "async-weave";
  const warnings = [];
  class Bills {
    @Async({ executor: "billing", portable: true }) static send() {}
    @Async({ executor: "billing", portable: true }) static async total() { return 5; }
    @Async({ portable: true }) static async byDefault() { return 6; }
    @Async("billing") static async local() {}
  }
  @Async({ executor: "cpu", portable: true })
  export class Outer {
    static async call(name) { return Bills[name](); }
    static async configure() { enableAsync({ executors: { billing: {} } }); }
    static async warningsFrom(name) {
      process.emitWarning = (_message, { code }) => warnings.push(code);
      await Bills[name]();
      return warnings.splice(0);
    }
  }`);

// It connects at its first call, which none of these tests makes.
const durable = () => new BullMQExecutor({ queue: "billing", connection: { path: `${createFolder()}/redis.sock` } });
const REFUSED = { code: "ERR_TASK_REJECTED", message: /^Bills\.\w+ .* inside a thread.* Call enableAsync/ };

shutDownAfterEach();

test("a thread refuses a call for the main thread's BullMQ executor, until it has an executor of its own", async () => {
  const cpu = new ThreadExecutor({ poolSize: 1 });
  enableAsync({ executors: { cpu, billing: {} }, executor: {} });
  assert.deepEqual([await Outer.call("total"), await Outer.call("byDefault")], [5, 6]);
  enableAsync({ executors: { cpu, billing: durable(), taskExecutor: durable() } });
  for (const name of ["send", "total", "byDefault"]) await assert.rejects(Outer.call(name), REFUSED);
  await Outer.configure();
  assert.deepEqual([await Outer.call("total"), await Outer.call("byDefault")], [5, 6]);
});

test("a thread warns once of a portable call for an executor that has not been made", async (t) => {
  const billing = t.mock.fn(durable);
  enableAsync({ executors: { cpu: new ThreadExecutor({ poolSize: 1 }), billing } });
  assert.deepEqual(await Outer.warningsFrom("local"), []);
  assert.deepEqual(await Outer.warningsFrom("total"), ["ASYNC_WEAVE_STAND_IN"]);
  assert.deepEqual([await Outer.warningsFrom("total"), billing.mock.callCount()], [[], 0]);
});
