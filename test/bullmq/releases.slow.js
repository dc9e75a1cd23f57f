// The first release's callers and workers beside today's. The samples are the hashes that it stored.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { stored } from "async-weave/bullmq";
import { Worker } from "bullmq";
import { failureOf, Jobs, script, setUp, sharedRedis, until } from "./harness.js";

const redis = sharedRedis();
const { waiting, ended } = JSON.parse(readFileSync(new URL("samples/release-0.1.0.json", import.meta.url), "utf8"));
/** What its executor was given. */
const OPTIONS = { attempts: 2, backoff: { type: "exponential", delay: 10 }, priority: 3 };
const RESULT = "long".repeat(100);
const ERROR = Object.assign(new RangeError("too far"), { code: "E_FAR", stack: "RangeError: too far" });

test("a call that uses nothing new is stored as the first release stored it", async (t) => {
  const { client, queue } = setUp(t, redis, OPTIONS);
  const ids = await stored(() => (Jobs.send("north", 5n), void Jobs.call("long").catch(() => {})));
  const comparable = ({ opts, ...fields }) => ({ ...fields, timestamp: 0, opts: { ...JSON.parse(opts), jobId: "" } });
  for (const [index, { fields }] of [waiting.void, waiting.future].entries()) {
    assert.deepEqual(comparable(await client.hgetall(queue.toKey(ids[index]))), comparable(fields));
  }
});

test("its waiting jobs run, and end as its callers expect: the result in the event, the error in the progress", async (t) => {
  const { client, queue, work } = setUp(t, redis);
  for (const { id, fields } of Object.values(waiting)) {
    await client.hset(queue.toKey(id), fields);
    await client.lpush(queue.toKey("wait"), id);
  }
  const calls = [];
  script.body = (...args) => (calls.push(args), args[0] === "fail" ? Promise.reject(ERROR) : RESULT);
  const worker = work();
  await until(() => queue.getFailedCount());
  assert.deepEqual(calls, [["north", 5n], ["long"], ["fail"], ["fail"]]);
  for (const [{ id, fields }, names] of [
    [ended.completed, ["returnvalue"]],
    [ended.failed, ["progress", "failedReason"]],
  ]) {
    for (const name of names) assert.equal(await client.hget(queue.toKey(id), name), fields[name]);
  }
  const events = await client.xrange(queue.toKey("events"), "-", "+");
  assert.ok(events.some(([, fields]) => fields.includes(ended.completed.fields.returnvalue)));
  await worker.shutdown();
});

test("its stored results and failures open whole", async (t) => {
  const { client, executor, queue } = setUp(t, redis);
  for (const { id, fields } of Object.values(ended)) await client.hset(queue.toKey(id), fields);
  assert.equal(await executor.futureOf(ended.completed.id), RESULT);
  const error = await failureOf(executor.futureOf(ended.failed.id));
  assert.deepEqual([error, error.stack], [ERROR, ERROR.stack]);
});

test("today's caller takes what its worker writes, and clears the result out of the events", async (t) => {
  const { name, client, queue } = setUp(t, redis);
  const worker = new Worker(
    name,
    async (job) => {
      if (job.data.args.includes("long")) return JSON.parse(ended.completed.fields.returnvalue);
      await job.updateProgress(JSON.parse(ended.failed.fields.progress));
      throw new Error(ended.failed.fields.failedReason);
    },
    { connection: client },
  );
  assert.equal(await Jobs.call("long"), RESULT);
  assert.deepEqual(await failureOf(Jobs.call("fail")), ERROR);
  await worker.close();
  await until(async () => (await queue.getFailed())[0].progress.received);
  assert.doesNotMatch(JSON.stringify(await client.xrange(queue.toKey("events"), "-", "+")), /longlong/);
});
