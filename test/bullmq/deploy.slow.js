// Old and new workers on one queue.
import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask } from "async-weave";
import { buildFileByFile } from "../support/compile.js";
import { createProject } from "../support/project.js";
import { captureLog, Jobs, script, setUp, sharedRedis, spawnWorker, until } from "./harness.js";

const redis = sharedRedis();

test("an old worker leaves a new method's jobs to a new one, uses no attempt, and says so once", async (t) => {
  const old = createProject({
    "src/jobs.ts": `
      import { Async } from "async-weave";
      export class Jobs { @Async({ portable: true }) static send(): void { console.log("sent"); } }`,
    "tsconfig.json": { compilerOptions: { target: "es2022" } },
  });
  buildFileByFile(old, { emitter: "text" });
  const { place, work } = setUp(t, redis);
  const oldWorker = await spawnWorker(t, place, ["out/jobs.js"], { cwd: old.directory });
  const futures = Array.from({ length: 100 }, () => Jobs.call());
  Jobs.send();
  // The jobs that it knows are not held up behind the others.
  await oldWorker.printed(/sent/);
  script.body = () => currentTask().attempt;
  work();
  assert.deepEqual(await Promise.all(futures), Array(100).fill(1));
  assert.equal(oldWorker.output.match(/does not know the method "Jobs.call".*fail after 900000 ms/g).length, 1);
});

for (const [what, change, code] of [
  ["method", { id: "Jobs.next" }, "ERR_UNKNOWN_METHOD"],
  ["format", { format: 2 }, "ERR_INVALID_JOB"],
]) {
  test(`a job of an unknown ${what} fails once its time is up, and has that time again when it is retried`, async (t) => {
    const logged = captureLog(t);
    const { client, queue, uncaught, work } = setUp(t, redis);
    const data = { format: 1, id: "Jobs.send", kind: "void", args: "[[]]", ...change };
    // Its time counts from the first refusal, and not from a call that has long been waiting.
    const job = await queue.add(data.id, data, { attempts: 3, timestamp: 1 });
    work({ unknownJobTimeout: 3_600_000 });
    for (const round of [1, 2]) {
      await until(() => job.isDelayed());
      assert.equal((await queue.getJob(job.id)).attemptsMade, round - 1);
      await client.hincrby(queue.toKey(job.id), "unknownSince", -3_600_000);
      await until(() => job.isFailed());
      assert.deepEqual(
        uncaught.map(({ error }) => error.code),
        Array(round).fill(code),
      );
      await job.retry();
    }
    assert.equal(logged(new RegExp(`does not know (the )?${what}`)).length, 1);
  });
}
