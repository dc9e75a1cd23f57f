import assert from "node:assert/strict";
import { test } from "node:test";
import { copyExample } from "../examples/checks.js";
import { createProject, installed, run, succeeds } from "../support/project.js";
import { COMMAND, ownRedis, spawnNode } from "./harness.js";

test("the scale-out example gives each tenant the same report in process, on threads and on a worker", async (t) => {
  const project = createProject({}, { packages: ["typescript", "ts-patch", "@types/node", "bullmq", "ioredis"] });
  const cwd = project.directory;
  copyExample("scale-out", cwd);
  await succeeds(run(process.execPath, [`${installed("ts-patch")}/bin/tspc.js`], { cwd }));
  const env = { ASYNC_WEAVE_REDIS_URL: (await ownRedis(t)).url };
  const [, ...workerArgs] = JSON.parse(project.read("package.json")).scripts.worker.split(" ");
  const worker = spawnNode(t, [COMMAND, ...workerArgs], { cwd, env });

  const figures = [];
  for (const [RUN_ON, isRightPlace] of Object.entries({
    process: (pid, thread, callerPid) => pid === callerPid && thread === 0,
    threads: (pid, thread, callerPid) => pid === callerPid && thread > 0,
    bullmq: (pid) => pid === worker.pid,
  })) {
    const output = await succeeds(run(process.execPath, ["dist/main.js"], { cwd, env: { ...env, RUN_ON } }));
    const callerPid = Number(/^Asked from process (\d+)/.exec(output)[1]);
    const lines = [...output.matchAll(/^(\w+): (\d+) at risk \(process (\d+), thread (\d+)\)$/gm)];
    assert.deepEqual(
      lines.map(([, tenant]) => tenant),
      ["north", "south", "east", "west"],
    );
    for (const [, , , pid, thread] of lines) assert.ok(isRightPlace(Number(pid), Number(thread), callerPid), output);
    figures.push(lines.map(([, , figure]) => figure));
  }
  assert.equal(new Set(figures[0]).size, 4);
  assert.deepEqual(figures, Array(3).fill(figures[0]));
});
