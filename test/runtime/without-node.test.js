import assert from "node:assert/strict";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { buildSync } from "esbuild";
import { createProgram } from "./programs.js";
import { gate } from "./support.js";

test("the core bundles for a browser, and runs on web globals alone", async () => {
  const project = createProgram(`
    import { Async, currentTask, enableAsync } from "async-weave";
    class Service {
      @Async async outer() { return this.inner(); }
      @Async async inner() { return currentTask()?.name; }
      @Async async fire() { this.fail(await this.outer()); }
      @Async fail(name: unknown): void { throw name; }
    }
    enableAsync({ executor: { poolSize: 1 }, onUncaught: report });
    new Service().fire();`);
  const [{ text }] = buildSync({ entryPoints: [project.path("main.js")], bundle: true, write: false }).outputFiles;
  const reported = gate();
  runInNewContext(text, { MessageChannel, performance, report: reported.open });
  assert.equal(await reported, "default-1");
});
