import assert from "node:assert/strict";
import { test } from "node:test";
import {
  expireLocks,
  failureOf,
  Jobs,
  ownRedis,
  setUp,
  spawnWorker,
  until,
  untilReceived,
  writeModule,
} from "./harness.js";

const NUMBERS = [...Array(1000).keys()];
const QUICK_RECOVERY = ["--lock-duration=3000", "--stalled-interval=500", "--max-stalled-count=5"];

/** Prints each job. After its 100th it holds every job until SIGUSR2, so that a fault strikes amid the work. */
const HOLDING_WORKER = writeModule(`
  const released = new Promise((resolve) => process.once("SIGUSR2", resolve));
  let count = 0;
  script.body = async (number) => {
    if (++count > 100) {
      console.log("holding");
      await released;
    }
    console.log("ran", number);
    return number * 2;
  };`);

/** Two workers, both mid-job, on 1,000 jobs of which every other one is a void call. */
async function startLoad(t, redis) {
  const { place, executor, queue, uncaught } = setUp(t, redis);
  const args = [...QUICK_RECOVERY, "--concurrency=10", HOLDING_WORKER];
  const workers = await Promise.all([spawnWorker(t, place, args), spawnWorker(t, place, args)]);
  const call = (number) => (number % 2 ? Jobs.send(number) : Jobs.call(number));
  const results = Promise.all(NUMBERS.map(call));
  await Promise.all(workers.map((worker) => worker.printed(/holding/)));

  async function checkAllRan() {
    assert.deepEqual(
      await results,
      NUMBERS.map((number) => (number % 2 ? undefined : number * 2)),
    );
    const ran = () => new Set(workers.flatMap((worker) => worker.output.match(/^ran \d+\n/gm)));
    await until(async () => ran().size === NUMBERS.length && !(await queue.getJobCountByTypes("waiting", "active")));
    assert.deepEqual([executor.stats.completed, await queue.getFailedCount(), uncaught], [1000, 0, []]);
  }
  return { workers, checkAllRan };
}

test("one of two workers is killed amid 1,000 jobs: every job runs and every future settles", async (t) => {
  const { workers, checkAllRan } = await startLoad(t, await ownRedis(t));
  workers[0].kill("SIGKILL");
  workers[1].kill("SIGUSR2");
  await checkAllRan();
});

for (const when of ["while it is away", "just before it goes"]) {
  test(`Redis restarts amid 1,000 jobs, and the workers go on ${when}: every job runs and every future settles`, async (t) => {
    const redis = await ownRedis(t, { appendOnly: true });
    const { workers, checkAllRan } = await startLoad(t, redis);
    if (when === "while it is away") await redis.stop();
    for (const worker of workers) worker.kill("SIGUSR2");
    await until(() => workers.every(({ output }) => output.match(/^ran/gm).length > 100));
    await redis.stop();
    await redis.start();
    await checkAllRan();
  });
}

test("a job that kills every worker that takes it fails, for its future or for the handler", async (t) => {
  const { place, client, executor, queue, uncaught, work } = setUp(t, await ownRedis(t));
  const failure = failureOf(Jobs.call());
  Jobs.send("poison");
  await until(() => executor.stats.completed);
  const module = writeModule(`script.body = () => new Promise(() => {});`);
  const doomed = await spawnWorker(t, place, ["--stalled-interval=200", "--concurrency=2", module]);
  await until(async () => (await queue.getActiveCount()) === 2);
  doomed.kill("SIGKILL");
  await doomed.exit;
  await expireLocks(client, queue);
  const worker = work({ stalledInterval: 200, maxStalledCount: 0 });
  assert.match((await failure).message, /gave up job \S+: job stalled more than allowable limit. Its workers died/);
  await until(() => uncaught.length);
  await untilReceived(queue);
  await worker.shutdown();
  assert.deepEqual(
    uncaught.map(({ error, args }) => [error.code, args]),
    [["ERR_JOB_FAILED", ["poison"]]],
  );
});
