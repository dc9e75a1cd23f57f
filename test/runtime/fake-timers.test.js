import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { createProject, installed, succeeds } from "../support/project.js";
import { compile } from "./programs.js";

const SERVICE = `
  import { Async } from "async-weave";
  export { enableAsync, shutdownAsync } from "async-weave";
  export { ManualExecutor } from "async-weave/testing";
  export class Service {
    @Async fire(done: () => void): void { done(); }
    @Async async outer() { return this.inner(); }
    @Async async inner() { return "inner"; }
    @Async({ timeout: 60_000 }) async stuck(started: () => void) { started(); await new Promise(() => {}); }
  }`;

/** The body of an async test, given the module as `app` and `advance(milliseconds)`. */
const SCENARIO = `
  const service = new app.Service();
  app.enableAsync({ executor: { poolSize: 1 } });
  await new Promise((done) => service.fire(done));
  assert.equal(await service.outer(), "inner");
  const manual = new app.ManualExecutor();
  app.enableAsync({ executor: manual });
  service.outer();
  await manual.runAll();
  assert.equal(manual.stats.completed, 2);
  assert.equal((await app.shutdownAsync({ timeout: 60_000 })).cancelled, 0);
  app.enableAsync();
  let stuck;
  await new Promise((started) => (stuck = service.stuck(started)));
  advance(60_000);
  await assert.rejects(stuck, { code: "ERR_TASK_TIMEOUT" });`;

/** Two test files: one fakes the timers before the package loads, and one after. */
function createSuite({ extension, header, fake, load, advance }, packages) {
  const file = (...setUp) =>
    `${header}\ntest("works", async () => { ${setUp.join(";")}; const advance = ${advance}; ${SCENARIO} });`;
  const format = extension === "cjs" ? "cjs" : "esm";
  return createProject(
    {
      [`service.${extension}`]: compile(SERVICE, { format }),
      [`before.test.${extension}`]: file(fake, `const app = ${load}`),
      [`after.test.${extension}`]: file(`const app = ${load}`, fake),
    },
    { packages },
  );
}

describe("woven calls run under fake timers, set before or after the package loads, which drive timeouts", () => {
  test("in Vitest", async () => {
    const project = createSuite(
      {
        extension: "js",
        header: 'import assert from "node:assert"; import { test, vi } from "vitest";',
        fake: "vi.useFakeTimers()",
        load: 'await import("./service.js")',
        advance: "vi.advanceTimersByTime",
      },
      ["vitest"],
    );
    const printed = await succeeds(project.node(installed("vitest/vitest.mjs"), "run", "--testTimeout=60000"));
    assert.match(printed, /Tests +2 passed/);
  });

  test("in Jest", async () => {
    const project = createSuite({
      extension: "cjs",
      header: 'const assert = require("node:assert");',
      fake: "jest.useFakeTimers()",
      load: 'require("./service.cjs")',
      advance: "jest.advanceTimersByTime",
    });
    const config = { transform: {}, testMatch: ["**/*.test.cjs"], testTimeout: 60_000, cacheDirectory: "cache" };
    project.write({ "jest.config.json": { ...config, testEnvironmentOptions: { globalsCleanup: "on" } } });
    const printed = await succeeds(
      project.node(installed("jest/bin/jest.js"), "--runInBand", "--json", "--no-watchman"),
    );
    assert.equal(JSON.parse(printed).numPassedTests, 2);
  });

  test("in node:test", async () => {
    const project = createSuite({
      extension: "js",
      header: 'import assert from "node:assert"; import { mock, test } from "node:test";',
      fake: "mock.timers.enable()",
      load: 'await import("./service.js")',
      advance: "(delay) => mock.timers.tick(delay)",
    });
    assert.match(await succeeds(project.node("--test", "--test-reporter=tap")), /^# pass 2$/m);
  });
});
