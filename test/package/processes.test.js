// The suite's own guard against a hang, which no other test would show until it struck.
import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import { run, start } from "../support/project.js";

const HOLDS_THE_PIPES = `
  const forEver = ["-e", "console.log('holding'); setInterval(() => {}, 1e6)"];
  require("node:child_process").spawn(process.execPath, forEver, { stdio: "inherit" });`;

test("stopping a child also ends a process of its own that holds its pipes", { timeout: 60_000 }, async (t) => {
  const { child, stop } = start(t, ["-e", HOLDS_THE_PIPES]);
  await once(child.stdout, "data");
  assert.deepEqual(await stop(), [null, "SIGKILL"]);
});

test("so does a run's timeout", { timeout: 60_000 }, async () => {
  assert.equal((await run(process.execPath, ["-e", HOLDS_THE_PIPES], { timeout: 1000 })).signal, "SIGKILL");
});
