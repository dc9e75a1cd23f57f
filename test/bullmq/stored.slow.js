// Knowing that a job is safe: `stored`, `futureOf`, the job's id, and a job's own calls.
import assert from "node:assert/strict";
import { test } from "node:test";
import { callWith, currentTask, Future } from "async-weave";
import { stored } from "async-weave/bullmq";
import {
  captureLog,
  createGate,
  expireLocks,
  Jobs,
  ownRedis,
  script,
  setUp,
  sharedRedis,
  spawnNode,
  spawnWorker,
  until,
  writeModule,
} from "./harness.js";
import { startProxy } from "./proxy.js";

const redis = sharedRedis();

test("stored gives the ids of its own calls in order, once Redis has them and before any has run", async (t) => {
  const proxy = await startProxy(t, redis);
  const { queue } = setUp(t, redis, { connection: proxy.url });
  proxy.holds = (request) => request.includes("Jobs.send");
  let ids;
  const storing = stored(() => (Jobs.send("first"), Jobs.call("second").catch(() => {}), undefined));
  void storing.then((answer) => (ids = answer));
  Jobs.send("outside");
  await until(proxy.isHolding);
  assert.equal(ids, undefined);
  proxy.release();
  const jobs = await Promise.all((await storing).map((id) => queue.getJob(id)));
  assert.deepEqual(
    jobs.map(({ data }) => JSON.parse(data.args)[1]),
    ["first", "second"],
  );
});

test("an async callback's calls count until it ends, and those of a stored inside it too", async (t) => {
  setUp(t, redis);
  let inner;
  const afterwards = createGate();
  const ids = await stored(async () => {
    Jobs.send();
    inner = await stored(() => Jobs.send());
    Jobs.send();
    void afterwards.opened.then(() => Jobs.send());
  });
  afterwards.open();
  await afterwards.opened;
  assert.deepEqual([ids.length, new Set(ids).size, ids[1]], [3, 3, inner[0]]);
  assert.deepEqual(await stored(() => {}), []);
  await assert.rejects(stored("send"), { code: "ERR_INVALID_OPTION" });
});

test("stored rejects with the first failure, and only the others go to the handler", async (t) => {
  const away = await ownRedis(t);
  captureLog(t);
  const { executor, uncaught } = setUp(t, away, { enqueueTimeout: 200 });
  await away.stop();
  await assert.rejects(
    stored(() => Jobs.send(() => {})),
    { code: "ERR_NOT_COPYABLE" },
  );
  await assert.rejects(
    stored(() => void Jobs.call(() => {})),
    { code: "ERR_NOT_COPYABLE" },
  );
  await assert.rejects(
    stored(() => Jobs.call()),
    { code: "ERR_ENQUEUE_FAILED" },
  );
  await assert.rejects(
    stored(() => Jobs.call().cancel()),
    { code: "ERR_TASK_CANCELLED" },
  );
  await assert.rejects(
    stored(() => (Jobs.send("first"), Jobs.send("second"))),
    { mayRun: false },
  );
  await executor.shutdown();
  await assert.rejects(
    stored(() => Jobs.call()),
    { code: "ERR_TASK_REJECTED" },
  );
  assert.deepEqual(
    uncaught.map(({ args }) => args),
    [["second"]],
  );
});

test("futureOf follows a job that another process stored, and gives its outcome again and again", async (t) => {
  const { place, executor, uncaught, work } = setUp(t, redis);
  const caller = spawnNode(t, [
    writeModule(`
      enableAsync({ executor: new BullMQExecutor(${JSON.stringify(place)}) });
      const futures = [];
      console.log(JSON.stringify(await stored(() => void futures.push(Jobs.call(3), Jobs.call(3000), Jobs.call(0)))));
      await Promise.allSettled(futures);`),
  ]);
  await caller.printed(/\]/);
  const [small, large, failing] = JSON.parse(caller.output);
  const early = executor.futureOf(small);
  assert.ok(early instanceof Future);
  const gate = createGate();
  script.body = (size) => gate.opened.then(() => (size ? "x".repeat(size) : Promise.reject(new RangeError("empty"))));
  const worker = work();
  await until(() => early.state === "running");
  gate.open();
  assert.equal(await early, "xxx");
  assert.equal(await caller.exit, 0);
  for (let round = 0; round < 2; round++) {
    assert.equal((await executor.futureOf(large)).length, 3000);
    await assert.rejects(executor.futureOf(failing), { name: "RangeError", message: "empty" });
  }
  await worker.shutdown();
  assert.deepEqual(uncaught, []);
});

test("futureOf refuses what is not a future's job, harms no key, and leaves the job when it is cancelled", async (t) => {
  const { client, executor, queue, work } = setUp(t, redis);
  let future;
  const [sent, called] = await stored(() => (Jobs.send(), (future = Jobs.call("kept"))));
  await assert.rejects(executor.futureOf(sent), { code: "ERR_INVALID_JOB", message: /is a void call/ });
  for (const id of ["nothing", "meta", "wait", "events"]) {
    await assert.rejects(executor.futureOf(id), { code: "ERR_JOB_LOST" });
  }
  assert.throws(() => executor.futureOf(7), { code: "ERR_INVALID_OPTION" });
  const found = executor.futureOf(called);
  await until(() => client.hexists(queue.toKey(called), "sharer:readers"));
  found.cancel();
  work();
  assert.deepEqual(await future, ["kept"]);
});

test("the body reads its job's id, and an attempt that counts failures and dead workers", async (t) => {
  const { place, client, queue, work } = setUp(t, redis, { attempts: 2 });
  const module = writeModule(`script.body = () => new Promise(() => console.log("attempt", currentTask().attempt));`);
  const doomed = await spawnWorker(t, place, ["--stalled-interval=200", module]);
  const [id] = await stored(() => Jobs.send());
  await doomed.printed(/attempt 1/);
  doomed.kill("SIGKILL");
  await doomed.exit;
  await expireLocks(client, queue);
  const seen = [];
  script.body = () => {
    const { jobId, attempt } = currentTask();
    if (seen.push([jobId, attempt]) === 1) throw new Error("once more");
  };
  work({ stalledInterval: 200 });
  await until(() => seen.length === 2);
  assert.deepEqual(seen, [
    [id, 2],
    [id, 3],
  ]);
});

test("a job is not complete until Redis has the jobs of its own calls", async (t) => {
  const proxy = await startProxy(t, redis);
  const { queue, work } = setUp(t, redis, { connection: { url: proxy.url, socketTimeout: 120_000 } });
  const roles = [];
  script.body = (role) => roles.push(role) === 1 && Jobs.send("offspring");
  proxy.holds = (request) => request.includes("offspring");
  const [parent] = await stored(() => Jobs.send("parent"));
  const worker = work({ concurrency: 2 });
  await until(() => proxy.isHolding() && worker.stats.completed);
  // A job that the worker takes later is recorded, so the parent's end would have been too.
  const { id } = await queue.add("Jobs.send", { format: 1, id: "Jobs.send", kind: "void", args: '[[1],"other"]' });
  await until(async () => (await queue.getJobState(id)) === "completed");
  assert.equal(await queue.getJobState(parent), "active");
  proxy.release();
  await until(async () => roles.includes("offspring") && !(await queue.getJob(parent)));
});

test("a job whose void call cannot be stored fails, but one may catch a refusal, or cancel a call, and go on", async (t) => {
  const away = await ownRedis(t);
  await away.stop();
  captureLog(t);
  const { queue, uncaught, work } = setUp(t, redis, { connection: away.url, enqueueTimeout: 200 });
  const add = (role) => queue.add("Jobs.send", { format: 1, id: "Jobs.send", kind: "void", args: `[[1],"${role}"]` });
  const [lossy, careful] = [await add("lossy"), await add("careful")];
  script.body = async (role) => {
    if (role === "lossy") return Jobs.send("offspring");
    assert.throws(() => Jobs.send(() => {}));
    const controller = new AbortController();
    callWith({ signal: controller.signal }, () => Jobs.send("unwanted"));
    controller.abort();
    await assert.rejects(Jobs.call());
    await assert.rejects(stored(() => Jobs.send()));
  };
  work();
  await until(() => careful.isCompleted());
  assert.equal(await lossy.getState(), "failed");
  assert.deepEqual(
    uncaught.map(({ error, args }) => [error.code, args]),
    [["ERR_ENQUEUE_FAILED", ["lossy"]]],
  );
});

for (const kind of ["call", "send"]) {
  test(`the failure of a worker that has lost its lock does not count for Jobs.${kind}`, async (t) => {
    const logged = captureLog(t);
    const { client, queue, uncaught, work } = setUp(t, redis);
    const [stale, fresh] = [createGate(), createGate()];
    script.body = () =>
      currentTask().attempt === 1
        ? stale.opened.then(() => Promise.reject(new Error("stale")))
        : fresh.opened.then(() => "fresh");
    const first = work({ stalledInterval: 200 });
    const future = Jobs[kind]();
    await until(() => first.stats.active);
    await expireLocks(client, queue);
    const second = work({ stalledInterval: 200 });
    await until(() => second.stats.active);
    stale.open();
    await until(() => logged(/lost a job's lock/).length);
    await first.shutdown();
    fresh.open();
    assert.equal(await future, kind === "call" ? "fresh" : undefined);
    await second.shutdown();
    assert.deepEqual([uncaught, logged().length], [[], 1]);
    assert.match(logged()[0], /Error: stale/);
  });
}

test("a worker can be disposed of", async (t) => {
  const worker = setUp(t, redis).work();
  await worker[Symbol.asyncDispose]();
  assert.equal(await worker.whenConnected(), false);
});
