// TLS, ACLs and Cluster, each on a real server.
import assert from "node:assert/strict";
import { test } from "node:test";
import { stored } from "async-weave/bullmq";
import {
  captureLog,
  COMMAND,
  failureOf,
  Jobs,
  ownRedis,
  project,
  script,
  setUp,
  spawnNode,
  until,
  untilRefused,
  writeModule,
} from "./harness.js";
import { createCertificate } from "./redis-server.js";

const certificate = await createCertificate();

async function createUser(client, redis, ...rules) {
  await client.call("ACL", "SETUSER", "app", "on", ">word", ...rules);
  return { host: redis.host, port: redis.port, username: "app", password: "word" };
}

test("calls run over TLS with a trusted certificate", async (t) => {
  const redis = await ownRedis(t, { certificate });
  const connection = { url: redis.url, tls: redis.tls };
  setUp(t, redis, { connection }).work({ connection });
  assert.deepEqual(await Jobs.call("private"), ["private"]);
});

test("an untrusted certificate fails the call, and each side says why once", async (t) => {
  const redis = await ownRedis(t, { certificate });
  const logged = captureLog(t);
  setUp(t, redis, { enqueueTimeout: 1000 }).work();
  const error = await until(async () => (await failureOf(Jobs.call())).cause);
  assert.equal(error.code, "DEPTH_ZERO_SELF_SIGNED_CERT");
  await until(() => logged(/the worker/).length);
  assert.deepEqual([logged(/the executor.*self.signed/).length, logged(/the worker.*self.signed/).length], [1, 1]);
});

test("a caller that gives up in the middle of a TLS handshake lives on", async (t) => {
  const redis = await ownRedis(t, { certificate });
  const options = { queue: "tls", connection: redis.url, enqueueTimeout: 100 };
  const app = spawnNode(t, [
    writeModule(`
      enableAsync({ executor: new BullMQExecutor(${JSON.stringify(options)}) });
      for (let round = 0; round < 3; round++) {
        process.kill(${redis.pid}, "SIGSTOP");
        await Jobs.call().catch((error) => console.log(error.code));
        process.kill(${redis.pid}, "SIGCONT");
        await new Promise((resolve) => setTimeout(resolve, 250));
      }`),
  ]);
  assert.equal(await app.exit, 0, app.output);
  assert.equal(app.output.match(/ERR_ENQUEUE_FAILED/g).length, 3);
});

test("a user without @dangerous, and with only the queue's keys, can do everything and hears no warning", async (t) => {
  const redis = await ownRedis(t);
  const logged = captureLog(t);
  const warn = t.mock.method(console, "warn", () => {});
  const connection = await createUser(setUp(t, redis).client, redis, "~bull:*", "+@all", "-@dangerous");
  const { executor, work } = setUp(t, redis, { connection });
  const worker = work({ connection });
  script.body = (size) => (size ? "x".repeat(size) : Promise.reject(new RangeError("empty")));
  const [id] = await stored(() => Jobs.call(1000));
  assert.equal((await executor.futureOf(id)).length, 1000);
  await assert.rejects(Jobs.call(0), RangeError);
  await worker.shutdown();
  assert.deepEqual([logged(), warn.mock.callCount()], [[], 0]);
});

test("a user who may not use the queue is told at once, and the worker serves once that is mended", async (t) => {
  const redis = await ownRedis(t);
  const logged = captureLog(t);
  const connection = await createUser(setUp(t, redis).client, redis, "~other:*", "+@all");
  const { client, work } = setUp(t, redis, { connection });
  let isConnected = false;
  void work({ connection })
    .whenConnected()
    .then((answer) => (isConnected = answer));
  const error = await failureOf(Jobs.call());
  assert.match(error.message, /Redis refused \(NOPERM .*never sent/);
  await until(() => logged(/the worker/).length);
  assert.equal(isConnected, false);
  await client.call("ACL", "SETUSER", "app", "~bull:*");
  assert.deepEqual(await Jobs.call("allowed"), ["allowed"]);
  assert.deepEqual([isConnected, logged(/the worker.*NOPERM/).length], [true, 1]);
});

test("a job whose script is refused halfway is reported, and not taken for stored at a second try", async (t) => {
  const redis = await ownRedis(t);
  captureLog(t);
  const connection = await createUser(setUp(t, redis).client, redis, "~*", "+@all", "-lpush");
  setUp(t, redis, { connection });
  assert.match((await failureOf(stored(() => Jobs.send()))).message, /Redis refused/);
});

test("a worker whose fetches are refused says so once, waits between them and recovers", async (t) => {
  const redis = await ownRedis(t);
  const logged = captureLog(t);
  const { client, work } = setUp(t, redis);
  const future = Jobs.call("late");
  work({ connection: await createUser(client, redis, "~*", "+@all", "-rpoplpush") });
  await until(() => logged().length);
  await client.config("RESETSTAT");
  await untilRefused(client, "(?:ERR|NOPERM)", 1);
  await client.call("ACL", "SETUSER", "app", "+rpoplpush");
  const [, refusals] = /cmdstat_rpoplpush:.*rejected_calls=(\d+)/.exec(await client.info("commandstats"));
  assert.ok(refusals < 10, `${refusals} fetches were refused`);
  assert.deepEqual(await future, ["late"]);
  assert.equal(logged().length, 1);
});

for (const hasSlots of [true, false]) {
  test(`a Cluster node ${hasSlots ? "with" : "without"} slots is refused at once by a call, a worker and the command`, async (t) => {
    const redis = await ownRedis(t, { more: ["--cluster-enabled", "yes"] });
    const logged = captureLog(t);
    const { place, client, work } = setUp(t, redis);
    if (hasSlots) {
      await client.call("CLUSTER", "ADDSLOTSRANGE", 0, 16_383);
      await until(async () => /cluster_state:ok/.test(await client.cluster("INFO")));
    }
    const error = await failureOf(Jobs.call());
    assert.match(error.message, /Redis Cluster, which is not supported/);
    assert.equal(await work().whenConnected(), false);
    assert.equal(logged(/the worker.*Redis Cluster/).length, 1);
    const { status, output } = await project.node(
      COMMAND,
      "worker",
      "--queue=q",
      "--redis",
      place.connection,
      "out/jobs.js",
    );
    assert.equal(status, 1);
    assert.match(output, /^async-weave: the worker for queue "q": .*Redis Cluster, which is not supported.*\n$/);
    if (!hasSlots) return;

    // What a managed service with one address in front of its shards asks for.
    setUp(t, redis, { prefix: "{app}" }).work({ prefix: "{app}" });
    assert.deepEqual(await Jobs.call("one slot"), ["one slot"]);
  });
}
