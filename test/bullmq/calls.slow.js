import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask, Future } from "async-weave";
import { Worker } from "bullmq";
import { Redis } from "ioredis";
import { createGate, failureOf, Jobs, script, setUp, sharedRedis, tenants, until, untilRefused } from "./harness.js";
import { RICH_VALUES } from "./rich-values.js";

const redis = sharedRedis();

test("a void call is a durable job before any worker exists, and leaves nothing once it has run", async (t) => {
  const { executor, queue, work } = setUp(t, redis);
  assert.equal(Jobs.send("hello"), undefined);
  assert.deepEqual(await executor.shutdown(), { cancelled: 0 });
  const [job] = await queue.getWaiting();
  assert.equal(job.name, "Jobs.send");
  assert.deepEqual(job.data, { format: 1, id: "Jobs.send", kind: "void", args: '[[1],"hello"]' });

  const ran = createGate();
  script.body = ran.open;
  work();
  assert.equal(await ran.opened, "hello");
  await until(async () => !(await queue.getJob(job.id)));
});

test("rich values arrive as they left, in both directions", async (t) => {
  setUp(t, redis).work();
  assert.deepEqual(await Jobs.call(...RICH_VALUES), RICH_VALUES);
  script.body = () => undefined;
  assert.equal(await Jobs.call(), undefined);
});

test("arguments and context are copied as they are at the call", async (t) => {
  setUp(t, redis).work();
  script.body = (list) => [list, tenants.getStore()];
  const list = [1];
  const futures = [tenants.run("north", () => Jobs.call(list))];
  list.push(2);
  futures.push(Jobs.call(list));
  list.push(3);
  assert.deepEqual(await Promise.all(futures), [
    [[1], "north"],
    [[1, 2], undefined],
  ]);
});

test("a job never sees the context in which its worker was started", async (t) => {
  tenants.run("starter", setUp(t, redis).work);
  script.body = () => tenants.getStore();
  assert.equal(await Jobs.call(), undefined);
});

test("state and stats follow the job, and the body is a task of its worker", async (t) => {
  const { name, executor, queue, work } = setUp(t, redis);
  const gate = createGate();
  script.body = async () => {
    await gate.opened;
    return [currentTask().name, currentTask().method];
  };
  const future = Jobs.call();
  await until(() => queue.getWaitingCount());
  assert.equal(future.state, "queued");
  assert.deepEqual(executor.stats, { active: 0, queued: 1, completed: 0, failed: 0, rejected: 0 });

  const worker = work();
  assert.equal(await worker.whenConnected(), true);
  await until(() => future.state === "running" && worker.stats.active);
  assert.deepEqual(executor.stats, { active: 1, queued: 0, completed: 0, failed: 0, rejected: 0 });
  gate.open();
  assert.deepEqual(await future, [`${name}-1`, { className: "Jobs", name: "call" }]);
  assert.deepEqual(executor.stats, { active: 0, queued: 0, completed: 1, failed: 0, rejected: 0 });
  assert.equal(worker.stats.completed, 1);
});

test("the executor's decorators wrap the whole trip, and the worker's wrap the body", async (t) => {
  const tag = (name) => (run) => async () => `${name}(${await run()})`;
  setUp(t, redis, { decorators: [tag("caller")] }).work({ decorators: [tag("worker")] });
  assert.equal(await Jobs.call("body"), "caller(worker(body))");
});

test("1,000 instant jobs and one removed by hand all settle, and none stays in Redis", async (t) => {
  const { name, client, queue, work } = setUp(t, redis);
  const removed = failureOf(Jobs.call("doomed"));
  await (await until(async () => (await queue.getWaiting())[0])).remove();
  work({ concurrency: 20 });
  script.body = (number) => number;
  const numbers = [...Array(1000).keys()];
  assert.deepEqual(await Future.allOf(numbers.map((number) => Jobs.call(number))), numbers);
  assert.equal((await removed).code, "ERR_JOB_LOST");
  await until(async () => !(await queue.getCompletedCount()));
  assert.deepEqual(
    (await client.keys(`bull:${name}:*`)).filter((key) => /\d$/.test(key)),
    [],
  );
});

test("a job that is drained away, which sends no event, fails its future", async (t) => {
  const { queue } = setUp(t, redis);
  const failure = failureOf(Jobs.call());
  await until(() => queue.getWaitingCount());
  await queue.drain();
  assert.match(
    (await failure).message,
    /^Jobs.call on executor "default" has no outcome: job \S+ is no longer in Redis/,
  );
});

test("outcomes arrive even if no event can be read", async (t) => {
  const { client, work } = setUp(t, redis);
  await client.call("ACL", "SETUSER", "default", "-xread");
  t.after(async () => {
    const admin = new Redis(redis.url);
    await admin.call("ACL", "SETUSER", "default", "+xread");
    admin.disconnect();
  });
  work();
  script.body = (fails) => (fails ? Promise.reject(new RangeError("no")) : "yes");
  const [value, error] = await Promise.all([Jobs.call(false), failureOf(Jobs.call(true))]);
  assert.equal(value, "yes");
  assert.ok(error instanceof RangeError);
});

test("a lower priority number runs first", async (t) => {
  const { place, executor, work } = setUp(t, redis, { priority: 9 });
  Jobs.send("later");
  await executor.whenIdle();
  const urgent = setUp(t, redis, { ...place, priority: 1 }).executor;
  Jobs.send("sooner");
  await urgent.whenIdle();
  const order = [];
  script.body = (word) => order.push(word);
  work();
  await until(() => order.length === 2);
  assert.deepEqual(order, ["sooner", "later"]);
});

test("a job that waits for jobs on its own queue does not deadlock a worker of one slot", async (t) => {
  setUp(t, redis, { priority: 5 }).work();
  let running = 0;
  let mostRunning = 0;
  script.body = async (depth) => {
    mostRunning = Math.max(mostRunning, ++running);
    const below = depth ? await Promise.all([Jobs.call(depth - 1), Jobs.call(depth - 1)]) : [1, 0];
    running--;
    return below[0] + below[1];
  };
  assert.deepEqual(await Promise.all(Array.from({ length: 20 }, () => Jobs.call(2))), Array(20).fill(4));
  assert.ok(mostRunning < 20, `${mostRunning} bodies were under way at once`);
});

test("a job lends its slot only once Redis has the job that it waits for", async (t) => {
  const { place, executor, queue, work } = setUp(t, redis);
  for (let count = 0; count < 10; count++) Jobs.send("parent");
  await executor.whenIdle();
  // The nested calls go through a user that is switched off for now.
  const admin = new Redis(redis.url);
  t.after(() => admin.disconnect());
  await admin.call("ACL", "SETUSER", "late", "off", ">word", "~*", "&*", "+@all");
  setUp(t, redis, { ...place, connection: { host: redis.host, port: redis.port, username: "late", password: "word" } });
  let parents = 0;
  script.body = (role) => role === "parent" && (parents++, Jobs.call("child"));
  const worker = work();
  await untilRefused(admin, "WRONGPASS", 5);
  assert.deepEqual([parents, await queue.getWaitingCount()], [1, 9]);
  await admin.call("ACL", "SETUSER", "late", "on");
  await until(() => worker.stats.completed === 20);
});

test("a worker warns once of a carried value that it has no storage for", async (t) => {
  const { queue, work } = setUp(t, redis);
  const warn = t.mock.method(process, "emitWarning", () => {});
  const data = { format: 1, id: "Jobs.send", kind: "void", args: "[[]]", context: '[{"locale":1},"de"]' };
  await Promise.all([queue.add(data.id, data), queue.add(data.id, data)]);
  const worker = work();
  await until(() => worker.stats.completed === 2);
  const ours = warn.mock.calls.filter((call) => call.arguments[1]?.code === "ASYNC_WEAVE_CONTEXT_DROPPED");
  assert.equal(ours.length, 1);
  assert.match(ours[0].arguments[0], /"locale"/);
});

test("a connection may be options or a client, which is left open; prefix is used", async (t) => {
  const client = new Redis(redis.url);
  t.after(() => client.disconnect());
  const { name, executor, work } = setUp(t, redis, { connection: client, prefix: "app" });
  work({ connection: { host: redis.host, port: redis.port }, prefix: "app" });
  assert.deepEqual(await Jobs.call(1), [1]);
  await executor.shutdown();
  assert.equal(await client.exists(`app:${name}:events`), 1);
});

test("a job completed with a result in a later format fails its future, and is kept", async (t) => {
  const { name, client, queue } = setUp(t, redis);
  const later = new Worker(name, async () => ({ format: 2 }), { connection: client });
  const error = await failureOf(Jobs.call());
  await later.close();
  assert.equal(error.code, "ERR_INVALID_JOB");
  assert.match(error.message, /result of job \S+ is in format 2/);
  assert.equal(await queue.getCompletedCount(), 1);
});
