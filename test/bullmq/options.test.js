// Nothing here connects: each case is refused first. The address is a socket file that does not exist.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import { inspect } from "node:util";
import { enableAsync, shutdownAsync } from "async-weave";
import * as bullmq from "async-weave/bullmq";
import { Jobs, project } from "./harness.js";

const { BullMQExecutor, startWorker } = bullmq;
const good = { queue: "jobs", connection: { path: project.path("no-redis.sock"), password: "s3cret" } };

function assertRefused(create, message) {
  assert.throws(create, (error) => {
    assert.equal(error.code, "ERR_INVALID_OPTION");
    assert.match(error.message, message);
    assert.doesNotMatch(inspect(error, { showHidden: true }), /s3cret/);
    return true;
  });
}

test("both sides refuse a wrong option where it is given, and show no password", () => {
  for (const create of [(options) => new BullMQExecutor(options), startWorker]) {
    for (const [change, message] of [
      [{ queue: undefined }, /queue takes a name/],
      [{ queue: "a:b" }, /has no colon, but got "a:b"/],
      [{ queue: "redis://:s3cret@host" }, /has no colon/],
      [{ connection: { ...good.connection, keyPrefix: "x" } }, /move it to the option "prefix"/],
      [{ prefix: "" }, /prefix takes a string that is not empty/],
      [{ maxBytes: 0 }, /maxBytes takes a whole number from 1/],
      [{ decorators: [1] }, /decorators\[0\] takes a function/],
      [{ conection: 1 }, /Did you mean "connection"/],
    ]) {
      assertRefused(() => create({ ...good, ...change }), message);
    }
  }
});

// Both sides read it with one function, and an executor opens nothing until its first call.
test("a connection that names no place is refused, so that no default address is ever used", () => {
  assertRefused(() => new BullMQExecutor(), /options takes an object/);
  assertRefused(() => new BullMQExecutor("redis://:s3cret@host"), /its argument takes \{ queue, connection \}/);
  for (const [change, message] of [
    [{ connection: undefined }, /connection is required/],
    [{ connection: {} }, /connection has no url, host, path or sentinels/],
    [{ connection: { port: 1 } }, /connection has no url, host/],
    [{ connection: 5 }, /connection cannot be of type number/],
    [{ connection: "" }, /not a Redis URL/],
    [{ connection: "redis://" }, /not a Redis URL/],
    [{ connection: "http://:s3cret@host" }, /not a Redis URL/],
    [{ connection: "redis://:s3cret@host:port" }, /not a Redis URL/],
    [{ connection: "redis://:s3cret%@host" }, /percent-encode/],
    [{ connection: { ...good.connection, port: NaN } }, /port that is not from 1 to 65535/],
    [{ connection: { isCluster: true } }, /Redis Cluster/],
  ]) {
    assertRefused(() => new BullMQExecutor({ ...good, ...change }), message);
  }
});

test("the executor's own options are checked", () => {
  for (const [change, message] of [
    [{ attempts: 0 }, /attempts takes a whole number from 1/],
    [{ attempts: Infinity }, /attempts takes a whole number from 1 to/],
    [{ priority: 2 ** 21 }, /priority takes a whole number from 0 to 2097151/],
    [{ backoff: "soon" }, /backoff takes a whole number/],
    [{ backoff: { type: "linear", delay: 1 } }, /backoff.type takes "fixed" or "exponential"/],
    [{ backoff: { type: "fixed" } }, /backoff.delay takes/],
    [{ backoff: { type: "fixed", delay: 1, jitter: 2 } }, /backoff.jitter takes a number from 0 to 1/],
    [{ enqueueTimeout: Infinity }, /enqueueTimeout takes/],
    [{ keepFailed: 10 }, /keepFailed takes a whole number from 60000/],
    [{ removeOnComplete: true }, /unknown option "removeOnComplete".*keepResults/],
  ]) {
    assertRefused(() => new BullMQExecutor({ ...good, ...change }), message);
  }
});

test("the worker's own options are checked", () => {
  for (const [option, value] of Object.entries({
    concurrency: 0,
    lockDuration: 1,
    stalledInterval: "",
    maxStalledCount: -1,
  })) {
    assertRefused(() => startWorker({ ...good, [option]: value }), new RegExp(`^startWorker: ${option} takes`));
  }
});

test("a call that cannot travel is refused at once", async () => {
  const executor = new BullMQExecutor({ ...good, maxBytes: "100" });
  enableAsync({ executor });
  await assert.rejects(Jobs.local(), { code: "ERR_NOT_PORTABLE", message: /portable: true/ });
  await assert.rejects(
    executor.submit(() => {}),
    { code: "ERR_NOT_PORTABLE" },
  );
  assert.throws(() => Jobs.send(1, { done() {} }), { code: "ERR_NOT_COPYABLE", message: /args\[1\].done/ });
  assert.throws(() => Jobs.send("x".repeat(100)), bullmq.JobTooLargeError);
  assert.equal(executor.stats.rejected, 4);
  assert.doesNotMatch(inspect(executor, { showHidden: true, depth: 10 }), /s3cret/);
});

test("a worker cannot be started after shutdownAsync", async () => {
  await shutdownAsync();
  assertRefused(() => startWorker(good), /shutdownAsync has been called/);
  enableAsync();
});

test("CommonJS has the same exports, and the docs list every error", () => {
  assert.deepEqual(Object.keys(createRequire(import.meta.url)("async-weave/bullmq")).sort(), Object.keys(bullmq));
  const page = readFileSync(new URL("../../docs/bullmq.md", import.meta.url), "utf8");
  const listed = [...page.matchAll(/^\| `(\w+Error)` +\| `(\w+)`/gm)].map(([, name, code]) => [name, code]);
  const exported = Object.entries(bullmq).flatMap(([name, { code }]) => (code ? [[name, code]] : []));
  assert.deepEqual(listed.sort(), exported);
});
