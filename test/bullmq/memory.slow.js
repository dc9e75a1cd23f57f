// A Redis that is full, and what would fill it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { captureLog, failureOf, Jobs, ownRedis, script, setUp, until, untilRefused } from "./harness.js";
import { startProxy } from "./proxy.js";

const usedMemory = async (client) => Number(/used_memory:(\d+)/.exec(await client.info("memory"))[1]);
const eventsOf = async (client, queue) => JSON.stringify(await client.xrange(queue.toKey("events"), "-", "+"));

test("with room for part of a burst, each call runs once and none is reported", async (t) => {
  const logged = captureLog(t);
  const { client, executor, queue, uncaught, work } = setUp(t, await ownRedis(t));
  const runs = [];
  script.body = (number) => void runs.push(number);
  const warm = work();
  await Jobs.call(-1);
  await warm.shutdown();
  await client.config("SET", "maxmemory", (await usedMemory(client)) + 600_000);
  const numbers = [...Array(250).keys()];
  for (const number of numbers) Jobs.send(number, "x".repeat(4000));
  await untilRefused(client, "OOM", 1);
  work({ concurrency: 5 });
  await executor.whenIdle();
  await until(async () => !(await queue.getJobCountByTypes("waiting", "active")));
  assert.deepEqual(
    runs.sort((one, other) => one - other),
    [-1, ...numbers],
  );
  assert.deepEqual([uncaught, logged(/the executor.*OOM/).length], [[], 1]);
});

test("a Redis that is over its limit still hands out its jobs, and takes their outcomes and cancellations", async (t) => {
  captureLog(t);
  const { client, executor, queue, work } = setUp(t, await ownRedis(t));
  const futures = [Jobs.call(5000), failureOf(Jobs.call(0)), Jobs.call(1)];
  await until(async () => (await queue.getWaitingCount()) === 3);
  await client.config("SET", "maxmemory", 1);
  futures.pop().cancel();
  await until(async () => (await client.llen(queue.toKey("wait"))) === 2);
  script.body = (size) => (size ? "x".repeat(size) : Promise.reject(new RangeError("empty")));
  work();
  const [result, error] = await Promise.all(futures);
  assert.deepEqual([result.length, error.name], [5000, "RangeError"]);
  await executor.whenIdle();
});

test("a large result or error reaches only its own caller, and is not left among the events", async (t) => {
  const redis = await ownRedis(t);
  const proxy = await startProxy(t, redis);
  const { place, client, queue, work } = setUp(t, redis, { connection: proxy.url });
  const large = "x".repeat(200_000);
  script.body = () => new Promise(() => {});
  work({ concurrency: 2 });
  const bystander = Jobs.call();
  bystander.catch(() => {});
  await until(() => bystander.state === "running");

  setUp(t, redis, place);
  script.body = (succeeds) => (succeeds ? large : Promise.reject(new Error(large)));
  for (let count = 0; count < 10; count++) assert.equal(await Jobs.call(true), large);
  assert.equal((await failureOf(Jobs.call(false))).message, large);
  await until(async () => !(await queue.getCompletedCount()));
  assert.ok((await eventsOf(client, queue)).length < large.length / 4);
  assert.ok(proxy.downloaded < large.length / 2, `The other caller downloaded ${proxy.downloaded} bytes`);
});
