// Connections that die without a word, and servers that stop being the primary.
import assert from "node:assert/strict";
import { test } from "node:test";
import { stored } from "async-weave/bullmq";
import {
  captureLog,
  connectTo,
  createGate,
  failureOf,
  Jobs,
  ownRedis,
  ownReplica,
  script,
  setUp,
  spawnNode,
  until,
  untilRefused,
  untilReplicated,
  writeModule,
} from "./harness.js";
import { startProxy } from "./proxy.js";

const socketTimeout = 500;

for (const fault of ["silence", "loseAnswers"]) {
  test(`after ${fault}, a caller replaces its connections, loses no call and says so once`, async (t) => {
    const redis = await ownRedis(t);
    const proxy = await startProxy(t, redis);
    const logged = captureLog(t);
    const { uncaught, work } = setUp(t, redis, { connection: `${proxy.url}?socketTimeout=${socketTimeout}` });
    const gate = createGate();
    script.body = (word) => gate.opened.then(() => word);
    work({ concurrency: 2 });
    const early = Jobs.call("early");
    await until(() => early.state === "running");
    proxy[fault]();
    gate.open();
    assert.deepEqual(await Promise.all([early, Jobs.call("late")]), ["early", "late"]);
    assert.match(
      logged().join("\n"),
      /^async-weave: the executor for queue "\S+": Redis gave no answer for 500 ms[^\n]*$/,
    );
    assert.deepEqual(uncaught, []);
  });
}

test("a worker whose connections go silent records the job in hand, and takes the next", async (t) => {
  const redis = await ownRedis(t);
  const proxy = await startProxy(t, redis);
  const logged = captureLog(t);
  const worker = setUp(t, redis).work({ connection: { url: proxy.url, socketTimeout } });
  script.body = (word) => (word === "in hand" && proxy.silence(), word);
  assert.equal(await Jobs.call("in hand"), "in hand");
  assert.equal(await Jobs.call("next"), "next");
  assert.equal(worker.stats.completed, 2);
  assert.equal(logged(/the worker .* gave no answer/).length, 1);
});

test("a connection that waits for a job or an event is not taken for a silent one", async (t) => {
  const redis = await ownRedis(t);
  const proxy = await startProxy(t, redis);
  const connection = { url: proxy.url, socketTimeout: 1500 };
  setUp(t, redis, { connection }).work({ connection, concurrency: 2 });
  script.body = () => new Promise((resolve) => setTimeout(resolve, 2500));
  await Jobs.call();
  assert.equal(proxy.opened, 4);
});

test("after a failover behind one address, both sides follow, say so once and spare the old primary", async (t) => {
  const old = await ownRedis(t);
  const next = await ownReplica(t, old);
  const [oldClient, nextClient] = [connectTo(t, old.url), connectTo(t, next.url)];
  const proxy = await startProxy(t, old);
  const logged = captureLog(t);
  const { uncaught, work } = setUp(t, next, { connection: proxy.url });
  const gate = createGate();
  script.body = (word) => gate.opened.then(() => word);
  const worker = work({ connection: proxy.url, concurrency: 2 });
  const inHand = Jobs.call("in hand");
  await until(() => worker.stats.active);
  await untilReplicated(oldClient, nextClient);
  await nextClient.replicaof("NO", "ONE");
  await oldClient.replicaof(next.host, next.port);
  gate.open();
  const later = Jobs.call("later");
  // The address is slow to move.
  await untilRefused(oldClient, "READONLY", 15);
  const { opened } = proxy;
  assert.ok(opened >= 8, `15 refusals came over ${opened} connections`);
  proxy.target = next;
  assert.deepEqual(await Promise.all([inHand, later]), ["in hand", "later"]);
  assert.deepEqual([worker.stats.completed, uncaught], [2, []]);
  assert.deepEqual(
    logged(/replica/)
      .map((line) => /the (\w+) for queue/.exec(line)[1])
      .sort(),
    ["executor", "worker"],
  );
});

test("a caller that only waits for a future leaves a demoted primary too", async (t) => {
  const [old, unrelated] = [await ownRedis(t), await ownRedis(t)];
  const next = await ownReplica(t, old);
  const [oldClient, nextClient] = [connectTo(t, old.url), connectTo(t, next.url)];
  const proxy = await startProxy(t, old);
  captureLog(t);
  const { work } = setUp(t, next, { connection: proxy.url });
  let future;
  await stored(() => void (future = Jobs.call("moved")));
  await untilReplicated(oldClient, nextClient);
  await nextClient.replicaof("NO", "ONE");
  // It follows a server that is down, so it goes on answering with what it had.
  await unrelated.stop();
  await oldClient.replicaof(unrelated.host, unrelated.port);
  proxy.target = next;
  work();
  assert.deepEqual(await future, ["moved"]);
});

test("with Sentinel, both sides leave a frozen primary, and pass over a frozen sentinel", async (t) => {
  const primary = await ownRedis(t);
  const replica = await ownReplica(t, primary);
  // The frozen one watches another server, so that the live one does not wait for its vote.
  const sentinels = [await ownRedis(t, { watches: await ownRedis(t) }), await ownRedis(t, { watches: primary })];
  sentinels[0].signal("SIGSTOP");
  const sentinel = connectTo(t, sentinels[1].url);
  await until(async () => /master-link-status,ok/.test(String(await sentinel.call("SENTINEL", "REPLICAS", "main"))));
  const logged = captureLog(t);
  const connection = { name: "main", sentinels: sentinels.map(({ host, port }) => ({ host, port })), socketTimeout };
  const { uncaught, work } = setUp(t, replica, { connection });
  work({ connection });
  assert.deepEqual(await Jobs.call("before"), ["before"]);
  await untilReplicated(connectTo(t, primary.url), connectTo(t, replica.url));
  primary.signal("SIGSTOP");
  assert.deepEqual(await Jobs.call("after"), ["after"]);
  assert.equal(logged(/the executor .* gave no answer/).length, 1);
  assert.deepEqual(uncaught, []);
});

test("a process that is frozen past its deadline still stores its call, even over a dead connection", async (t) => {
  const redis = await ownRedis(t);
  const proxy = await startProxy(t, redis);
  const { name, queue } = setUp(t, redis);
  const options = { queue: name, connection: { url: proxy.url, socketTimeout }, enqueueTimeout: 3000 };
  const app = spawnNode(t, [
    writeModule(`
      const executor = new BullMQExecutor(${JSON.stringify(options)});
      enableAsync({ executor });
      Jobs.send("warm");
      await executor.whenIdle();
      Jobs.send("frozen");`),
  ]);
  proxy.holds = (request) => request.includes("frozen");
  await until(proxy.isHolding);
  app.kill("SIGSTOP");
  proxy.holds = undefined;
  await new Promise((resolve) => setTimeout(resolve, options.enqueueTimeout + 200));
  app.kill("SIGCONT");
  assert.equal(await app.exit, 0);
  assert.doesNotMatch(app.output, /could not be enqueued/);
  assert.equal(await queue.getWaitingCount(), 2);
});

test("process.exit() names the calls that are not yet stored, and is silent once they are", async (t) => {
  const { place } = setUp(t, await ownRedis(t));
  const exitAfter = async (code) => {
    const setUpCode = `const executor = new BullMQExecutor(${JSON.stringify(place)}); enableAsync({ executor });`;
    const app = spawnNode(t, [writeModule(`${setUpCode} ${code}; process.exit();`)]);
    assert.equal(await app.exit, 0);
    return app.output;
  };
  assert.match(
    await exitAfter("Jobs.send(); Jobs.send(); Jobs.call()"),
    /may be lost: 2 of Jobs.send, 1 of Jobs.call\./,
  );
  assert.equal(await exitAfter("await stored(() => (Jobs.send(), Jobs.call()))"), "");
});

test("a call that a replica refused until its deadline was never stored, and says so", async (t) => {
  const replica = await ownReplica(t, await ownRedis(t));
  captureLog(t);
  setUp(t, replica, { enqueueTimeout: 1000 });
  // A deadline that falls while an answer is on its way leaves that call in doubt.
  const error = await until(async () => {
    const failure = await failureOf(stored(() => Jobs.send()));
    return !failure.mayRun && failure.cause && failure;
  });
  assert.match(error.message, /has become a replica.*never sent/);
});
