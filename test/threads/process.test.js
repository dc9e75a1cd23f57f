import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { describe, test } from "node:test";
import { succeeds } from "../support/project.js";
import { createWovenProject } from "./support.js";

const CONFIGURE = `
  import { Async, carryContext, enableAsync } from "async-weave";
  import { ThreadExecutor } from "async-weave/threads";
  enableAsync({ executor: new ThreadExecutor({ poolSize: 1 }), onUncaught: (error) => console.log("handler:", error.cause?.message ?? error.message) });`;
const PRINT_FAILURE = ".catch((error) => console.log(error.code, error.message))";

const project = createWovenProject({
  "work.js": `
    import { isMainThread } from "node:worker_threads";
    import { setTimeout as delay } from "node:timers/promises";
    import { Async } from "async-weave";
    @Async({ portable: true })
    export class Work {
      static print() { for (let line = 1; line <= 3; line++) console.log("line", line); void Work.afterwards(); }
      static async afterwards() { await delay(30); console.log("afterwards"); throw new Error("late"); }
      static async float() { setInterval(() => {}, 1000); void Promise.reject(new Error("floating")); }
      static async isMainThread() { return isMainThread; }
    }`,
  "void.js": `${CONFIGURE} import { Work } from "./work.js"; Work.print();`,
  "float.js": `${CONFIGURE} import { Work } from "./work.js"; await Work.float().catch((error) => console.log("caller:", error.cause.message));`,
  "plain.js": `${CONFIGURE} import { Work } from "./work.js"; console.log(await Work.isMainThread());`,
  "context.js": `${CONFIGURE}
    import { AsyncLocalStorage } from "node:async_hooks";
    import { Work } from "./work.js";
    const tenant = new AsyncLocalStorage();
    carryContext("tenant", tenant);
    await tenant.run("acme", () => Work.isMainThread());`,
  "in-main.js": `${CONFIGURE}
    console.log("started");
    class Main { @Async({ portable: true }) static async run() {} }
    await Main.run()${PRINT_FAILURE};`,
  "as-entry.js": `${CONFIGURE}
    import { Work } from "./work.js";
    enableAsync({ executor: new ThreadExecutor({ entry: import.meta.url }) });
    await Work.isMainThread()${PRINT_FAILURE};`,
  "cycle.js": `${CONFIGURE}
    import { Cyclic } from "./cyclic.js";
    export const setting = 1;
    console.log("started");
    await Cyclic.run()${PRINT_FAILURE};`,
  "cyclic.js": `
    import { Async } from "async-weave";
    import { setting } from "./cycle.js";
    export class Cyclic { @Async({ portable: true }) static async run() { return setting; } }`,
  "cycle.cjs": `
    const { ThreadExecutor } = require("async-weave/threads");
    require("async-weave").enableAsync({ executor: new ThreadExecutor() });
    console.log("started");
    require("./cyclic.cjs").run()${PRINT_FAILURE};`,
  "cyclic.cjs": `
    const { Async } = require("async-weave");
    require("./cycle.cjs");
    class Cyclic { @Async({ portable: true }) static async run() {} }
    module.exports = Cyclic;`,
});
const output = (...args) => succeeds(project.node(...args));

describe("a program with threads", { concurrency: 2 }, () => {
  test("finishes its void task, and the calls that that makes, and exits with no shutdown", async () => {
    const lines = (await output("void.js")).trim().split("\n");
    assert.deepEqual(lines.toSorted(), ["afterwards", "handler: late", "line 1", "line 2", "line 3"]);
  });

  test("hears of a rejection that its last call left floating, and is not kept alive by a thread's timer", async () => {
    assert.match(await output("float.js"), /^(?:handler|caller): floating\n$/);
  });

  test("may have flags that a worker would refuse, or be given as text", async () => {
    assert.equal(await output("--max-old-space-size=512", "--expose-gc", "--title=app", "plain.js"), "false\n");
    assert.equal(await output("--input-type=module", "--eval", project.read("plain.js"), "an-argument"), "false\n");
  });

  test("is warned that a context declared in its main module is not carried", async () => {
    assert.match((await project.node("context.js")).stderr, /ASYNC_WEAVE_CONTEXT_DROPPED.*"tenant"/);
  });

  test("never runs its main module again, however it was named", async () => {
    symlinkSync(project.path("in-main.js"), project.path("linked.js"));
    for (const name of ["in-main", "linked.js"]) {
      assert.match(await output(name), /^started\nERR_NOT_PORTABLE .*main module.*a module of its own.*\n$/);
    }
    assert.match(await output("as-entry.js"), /^ERR_NOT_PORTABLE .*entry is the program's main module/);
  });

  for (const main of ["cycle.js", "cycle.cjs"]) {
    test(`never runs its main module through an import (${main})`, async () => {
      assert.match(await output(main), /^started\nERR_THREAD_START .*imports, the program's main module.*\n$/);
    });
  }
});
