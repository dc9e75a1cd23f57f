// Faults in a random order, amid calls. The seed fixes the order, though not where each fault lands.
// For a long run: PROPERTY_RUNS=20 PROPERTY_SEED=7 node --test test/bullmq/chaos.slow.js
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import {
  captureLog,
  connectTo,
  Jobs,
  ownRedis,
  project,
  setUp,
  spawnWorker,
  until,
  untilReplicated,
  writeModule,
} from "./harness.js";
import { startProxy } from "./proxy.js";

const seed = Number(process.env.PROPERTY_SEED ?? 1);
const runs = Number(process.env.PROPERTY_RUNS ?? 1);
const CALLS_PER_FAULT = 40;
const WORKER_OPTIONS = [
  "--concurrency=5",
  "--socket-timeout=500",
  "--lock-duration=1500",
  "--stalled-interval=500",
  "--max-stalled-count=1000",
];

/** Writes down each body that runs and each failure that is reported, in a way that outlasts a kill. */
const workerModule = (journal) =>
  writeModule(`
    import { appendFileSync } from "node:fs";
    const note = (line) => appendFileSync(${JSON.stringify(journal)}, line + "\\n");
    const connection = process.argv[process.argv.indexOf("--redis") + 1] + "?socketTimeout=500";
    enableAsync({
      executor: new BullMQExecutor({ queue: process.argv[process.argv.indexOf("--queue") + 1], connection }),
      onUncaught: (_error, _method, [name]) => note("reported " + name),
    });
    script.body = async (name) => {
      await new Promise((resolve) => setTimeout(resolve, 10));
      if (name.startsWith("throws")) throw new RangeError(name);
      note("ran " + name);
      if (name.startsWith("parent")) Jobs.send(name.replace("parent", "child"));
      return name.repeat(name.startsWith("large") ? 1000 : 1);
    };`);

const reports = (client, section, pattern) => until(async () => pattern.test(await client.info(section)));

/** None of them makes Redis itself lose a write, so nothing that it confirmed has an excuse. */
const FAULTS = {
  cut: ({ proxy }) => proxy.cut(),
  silence: ({ proxy }) => proxy.silence(),
  loseAnswers: ({ proxy }) => proxy.loseAnswers(),
  async failover({ servers, proxy }) {
    const [primary, replica] = servers;
    await untilReplicated(primary.client, replica.client);
    await reports(primary.client, "replication", /state=online/);
    await primary.client.call("FAILOVER");
    await reports(primary.client, "replication", /role:slave.*master_failover_state:no-failover/s);
    proxy.target = servers.reverse()[0];
  },
  async killRedis({ servers: [primary] }) {
    await reports(primary.client, "persistence", /aof_rewrite_in_progress:0\s+aof_rewrite_scheduled:0/);
    await primary.stop();
    await primary.start();
  },
  async killWorker({ workers, startWorker }) {
    workers.shift().kill("SIGKILL");
    workers.push(await startWorker());
  },
  async freezeWorker({ workers: [worker] }) {
    worker.kill("SIGSTOP");
    await sleep(2500);
    worker.kill("SIGCONT");
  },
};

/** Each fault twice. */
const names = Object.keys(FAULTS).flatMap((name) => [name, name]);
const orders = fc.sample(fc.shuffledSubarray(names, { minLength: names.length }), { seed, numRuns: runs });

async function startServer(t) {
  const redis = await ownRedis(t, { appendOnly: true });
  return Object.assign(redis, { client: connectTo(t, redis.url, { retryStrategy: () => 50 }) });
}

for (const [run, order] of orders.entries()) {
  test(`seed ${seed}, run ${run + 1}: every call runs or is reported, and every future settles`, async (t) => {
    t.diagnostic(order.join(", "));
    captureLog(t);
    const servers = [await startServer(t), await startServer(t)];
    await servers[1].client.replicaof(servers[0].host, servers[0].port);
    const proxy = await startProxy(t, servers[0]);
    const connection = { url: proxy.url, socketTimeout: 500 };
    const { name: queue, executor, uncaught } = setUp(t, servers[0], { connection, enqueueTimeout: 5000 });
    const journal = `journal-${run}`;
    project.write({ [journal]: "" });
    const module = workerModule(project.path(journal));
    const startWorker = () => spawnWorker(t, { queue, connection: proxy.url }, [...WORKER_OPTIONS, module]);
    const workers = await Promise.all([startWorker(), startWorker()]);
    const lines = () => project.read(journal).split("\n");

    const sent = [];
    const outcomes = new Map();
    let futureCount = 0;
    function makeCall(number) {
      const kind = ["void", "parent", "throws-void", "small", "large", "throws"][number % 6];
      const name = `${kind}-${number}`;
      if (number % 6 < 3) return (sent.push(name), Jobs.send(name));
      futureCount++;
      const settle = (outcome) => outcomes.set(name, outcome);
      Jobs.call(name).then(settle, settle);
    }

    let number = 0;
    for (const fault of order) {
      const before = lines().length;
      for (let count = 0; count < CALLS_PER_FAULT / 2; count++) makeCall(number++);
      // So that the fault strikes a system that is at work, and has come through the one before.
      await until(() => lines().length > before + 3);
      const striking = FAULTS[fault]({ servers, proxy, workers, startWorker });
      for (let count = 0; count < CALLS_PER_FAULT / 2; count++) await sleep(2, makeCall(number++));
      await striking;
    }

    await until(() => outcomes.size === futureCount && !executor.stats.queued);
    const key = (state) => `bull:${queue}:${state}`;
    const countLeft = () => servers[0].client.multi().llen(key("wait")).llen(key("active")).exec();
    await until(async () => (await countLeft()).every(([, count]) => !count));

    const noted = new Set([...lines(), ...uncaught.map(({ args }) => `reported ${args[0]}`)]);
    const isAccountedFor = (name) =>
      noted.has(`reported ${name}`) ||
      (noted.has(`ran ${name}`) && (!name.startsWith("parent") || isAccountedFor(name.replace("parent", "child"))));
    assert.deepEqual(
      sent.filter((name) => !isAccountedFor(name)),
      [],
    );
    const unstored = [...outcomes].filter(([, outcome]) => outcome.code === "ERR_ENQUEUE_FAILED");
    for (const [name, outcome] of outcomes) {
      if (outcome.code === "ERR_ENQUEUE_FAILED") assert.ok(outcome.mayRun || !noted.has(`ran ${name}`), name);
      else if (name.startsWith("throws")) assert.deepEqual([outcome.name, outcome.message], ["RangeError", name]);
      else assert.equal(outcome, name.repeat(name.startsWith("large") ? 1000 : 1));
    }
    assert.ok(unstored.length < futureCount / 2, `${unstored.length} of ${futureCount} futures were never stored`);
  });
}
