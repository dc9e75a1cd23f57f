import assert from "node:assert/strict";
import { test } from "node:test";
import { PoolExecutor } from "async-weave";
import { gate, raise, range, stats, turns } from "./support.js";

/** A pool, and `add(count)`, which submits tasks that note their start and then wait for their gate. */
function createPool(options) {
  const pool = new PoolExecutor(options);
  const [started, gates] = [[], []];
  const add = (count) =>
    range(count).map(() => {
      const id = gates.push(gate()) - 1;
      return pool.submit(() => (started.push(id), gates[id]));
    });
  const finish = () => (gates.forEach((held) => held.open()), pool.whenIdle());
  return { pool, started, gates, add, finish };
}

test("a pool fills its core, then its queue, then grows, then refuses; all decided at the call", async () => {
  const { pool, started, add, finish } = createPool({ coreSize: 2, maxSize: 4, queueCapacity: 3 });
  const steps = range(7).map(() => (add(1), `${pool.stats.active}+${pool.stats.queued}`));
  assert.deepEqual(steps, ["1+0", "2+0", "2+1", "2+2", "2+3", "3+3", "4+3"]);
  await assert.rejects(add(1)[0], { code: "ERR_TASK_REJECTED" });
  await turns();
  assert.deepEqual(started, range(4));
  await finish();
  assert.deepEqual(started, range(7));
  assert.deepEqual(pool.stats, stats({ completed: 7, rejected: 1 }));
});

test("a grown pool keeps its width for the backlog, then goes back to its core", async () => {
  const { pool, gates, add, finish } = createPool({ coreSize: 1, maxSize: 3, queueCapacity: 2 });
  const [first] = add(5);
  gates[0].open();
  await first;
  assert.deepEqual(pool.stats, stats({ active: 3, queued: 1, completed: 1 }));
  await finish();
  add(2);
  assert.deepEqual(pool.stats, stats({ active: 1, queued: 1, completed: 5 }));
});

test("submit gives a future for a plain function", async () => {
  const pool = new PoolExecutor();
  assert.equal(await pool.submit(() => 1), 1);
  await assert.rejects(
    pool.submit(() => raise(new Error("no"))),
    /no/,
  );
  assert.deepEqual(pool.stats, stats({ completed: 1, failed: 1 }));
});

test("resizing up starts queued work; resizing down stops and drops nothing", async () => {
  const { pool, gates, add, finish } = createPool({ poolSize: 1 });
  const futures = add(6);
  pool.resize(3);
  assert.deepEqual(pool.stats, stats({ active: 3, queued: 3 }));
  pool.resize({ coreSize: "1", queueCapacity: 1 });
  gates[0].open();
  await futures[0];
  assert.deepEqual(pool.stats, stats({ active: 2, queued: 3, completed: 1 }));
  await assert.rejects(add(1)[0], { code: "ERR_TASK_REJECTED" });
  await finish();
  assert.equal(pool.stats.completed, 6);
});

test("a paused pool starts nothing, not even a call made just before, and resumes in order", async () => {
  const { pool, started, gates, add, finish } = createPool({ poolSize: 2 });
  const [running] = add(1);
  await turns();
  add(2);
  pool.pause();
  add(1);
  gates[0].open();
  await running;
  await turns();
  assert.deepEqual(started, [0]);
  pool.resume();
  await finish();
  assert.deepEqual(started, range(4));
});

test("a paused pool does not grow: it refuses when its queue is full, and says why", async () => {
  const { pool, add } = createPool({ poolSize: "1-4", queueCapacity: 1 });
  pool.pause();
  await assert.rejects(add(2)[1], /the pool is paused/);
});

test("whenIdle waits for active and queued tasks", async (t) => {
  const { pool, gates, add } = createPool({ poolSize: 1 });
  await pool.whenIdle();
  add(2);
  const onIdle = t.mock.fn();
  const idle = pool.whenIdle().then(onIdle);
  gates[0].open();
  await turns();
  assert.equal(onIdle.mock.callCount(), 0);
  gates[1].open();
  await idle;
});

test("whenReady waits for room, which a cancel, a resize or a resume can make", async (t) => {
  for (const makeRoom of [
    ({ queued }) => queued.cancel(),
    ({ pool }) => pool.resize({ queueCapacity: 2 }),
    ({ pool }) => pool.resume(),
  ]) {
    const { pool, add } = createPool({ poolSize: 1, queueCapacity: 1 });
    pool.pause();
    const [queued] = add(1);
    const onReady = t.mock.fn();
    const ready = pool.whenReady().then(onReady);
    await turns();
    assert.equal(onReady.mock.callCount(), 0);
    makeRoom({ pool, queued });
    await ready;
    assert.equal(add(1)[0].state, "queued");
  }
});

test("producers that each await whenReady are never refused", async () => {
  const pool = new PoolExecutor({ poolSize: "1-2", queueCapacity: 2 });
  await Promise.all(
    range(10).map(async () => {
      for (const _ of range(20)) {
        await pool.whenReady();
        pool.submit(() => turns(1));
      }
    }),
  );
  await pool.whenIdle();
  assert.deepEqual(pool.stats, stats({ completed: 200 }));
});

test("a place that whenReady offered and nobody took is offered again", async () => {
  const pool = new PoolExecutor({ poolSize: 1, queueCapacity: 0 });
  await pool.whenReady();
  await pool.whenReady();
  assert.equal(await pool.submit(() => "ran"), "ran");
});
