import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { failureOf, Jobs, script, setUp, sharedRedis, tenants, until } from "./harness.js";
import { RICH_VALUES } from "./rich-values.js";

const redis = sharedRedis();
const good = { format: 1, id: "Jobs.send", kind: "void", args: '[[1],"fine"]' };

const BAD_JOBS = [
  [{ ...good, id: "Jobs.gone" }, "ERR_UNKNOWN_METHOD", /no portable method "Jobs.gone"/],
  [{ ...good, id: "Jobs.local" }, "ERR_UNKNOWN_METHOD", /no portable method "Jobs.local"/],
  [{ ...good, id: "constructor" }, "ERR_UNKNOWN_METHOD", /no portable method "constructor"/],
  [{ ...good, format: 2 }, "ERR_INVALID_JOB", /is in format 2, and this release of async-weave reads format 1/],
  [{ to: "someone" }, "ERR_INVALID_JOB", /no "format" number/],
  [null, "ERR_INVALID_JOB", /no "format" number/],
  [{ ...good, id: { toString: 1 } }, "ERR_INVALID_JOB", /"id" is not a string/],
  [{ ...good, args: "[[1" }, "ERR_INVALID_JOB", /"args" is not an encoded value/],
  [{ ...good, args: JSON.stringify([[1], "x".repeat(2 ** 20)]) }, "ERR_JOB_TOO_LARGE", /maxBytes is 1048576/],
];

test("a bad job fails clearly, stays in Redis, and does not stop the worker", async (t) => {
  const { queue, uncaught, work } = setUp(t, redis);
  work({ unknownJobTimeout: 0 });
  for (const [data, code, message] of BAD_JOBS) {
    const { id } = await queue.add("bad", data);
    await until(async () => (await queue.getJobState(id)) === "failed");
    assert.match((await queue.getJob(id)).failedReason, message);
    assert.deepEqual(
      uncaught.splice(0).map(({ error }) => error.code),
      [code],
    );
  }
  assert.deepEqual(await Jobs.call("still here"), ["still here"]);
});

test("so does a job whose data is not even JSON", async (t) => {
  const { client, queue, uncaught, work } = setUp(t, redis);
  const { id } = await queue.add("bad", good);
  await client.hset(queue.toKey(id), "data", "{broken");
  work();
  await until(() => queue.getFailedCount());
  assert.equal(uncaught[0].error.code, "ERR_INVALID_JOB");
  assert.equal(await client.hget(queue.toKey(id), "data"), "{broken");
  assert.deepEqual(await Jobs.call(1), [1]);
});

test("a job that one worker refused runs when it is retried on another", async (t) => {
  const { queue, work } = setUp(t, redis);
  const strict = work({ maxBytes: 5 });
  assert.equal((await failureOf(Jobs.call("too long for it"))).code, "ERR_JOB_TOO_LARGE");
  await strict.shutdown();
  const seen = [];
  script.body = (text) => seen.push(text);
  work();
  await queue.retryJobs();
  await until(() => seen.length);
  assert.deepEqual(seen, ["too long for it"]);
});

test("a job stored in format 1 runs", async (t) => {
  const { queue, work } = setUp(t, redis);
  const { data, returnvalue } = JSON.parse(readFileSync(new URL("samples/format-1.json", import.meta.url), "utf8"));
  let seen;
  script.body = (...args) => ((seen = { args, tenant: tenants.getStore() }), args);
  await queue.add(data.id, data);
  work();
  const job = await until(async () => (await queue.getCompleted())[0]);
  assert.deepEqual(seen, { args: RICH_VALUES, tenant: "north" });
  assert.deepEqual(job.returnvalue, returnvalue);
});
