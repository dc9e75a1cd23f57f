import assert from "node:assert/strict";
import { test } from "node:test";
import { enableAsync, Future, PoolExecutor } from "async-weave";
import { load } from "./programs.js";
import { futureMethod, gate, range, stats, turns } from "./support.js";

const { Tree } = await load(`
  import { Async, Future } from "async-weave";
  @Async export class Tree {
    async leaf() { return 1; }
    async awaits() { return await this.leaf(); }
    async returns() { return this.leaf(); }
    returnsWithoutAsync(): Promise<number> { return this.leaf(); }
    async chains() { return this.leaf().then((value) => value); }
    async gets() { return Future.of(this.leaf()).get({ timeout: 600_000 }); }
    async joins() { return (await Future.allOf([this.leaf(), this.leaf()]))[1]; }
    async awaitsLater() { const leaf = this.leaf(); await new Promise(setImmediate); return await leaf; }
    async depth(left: number): Promise<number> { return left && 1 + (await this.depth(left - 1)); }
    async count(left: number): Promise<number> {
      if (!left) return 1;
      const [one, other] = await Promise.all([this.count(left - 1), this.count(left - 1)]);
      return one + other;
    }
  }`);
const tree = new Tree();

for (const name of ["awaits", "returns", "returnsWithoutAsync", "chains", "gets", "joins", "awaitsLater"]) {
  test(`on a pool of 1, a task that ${name} a call on the same pool completes`, async () => {
    enableAsync({ executor: { poolSize: 1 } });
    assert.deepEqual(await Promise.all([tree[name](), tree[name]()]), [1, 1]);
  });
}

for (const executor of [{ poolSize: 1 }, { poolSize: 8 }, { concurrencyLimit: 2 }]) {
  test(`a chain 10,000 deep and a tree of 1,024 leaves complete on ${JSON.stringify(executor)}`, async () => {
    enableAsync({ executor });
    assert.equal(await tree.depth(10_000), 10_000);
    assert.equal(await tree.count(10), 1024);
  });
}

test("calls that go back and forth between two full pools complete", async () => {
  enableAsync({ executors: { left: { poolSize: 1 }, right: { poolSize: 1 } } });
  const left = futureMethod((hops) => (hops ? right(hops - 1) : "left"), "left");
  const right = futureMethod((hops) => (hops ? left(hops - 1) : "right"), "right");
  assert.deepEqual(await Promise.all([left(5), right(5), left(2)]), ["right", "left", "left"]);
});

test("a task may wait for a future that was submitted before it, by someone else", async () => {
  const pool = new PoolExecutor({ poolSize: 1 });
  const waiter = pool.submit(() => other);
  const other = pool.submit(() => "other");
  assert.equal(await waiter, "other");
});

test("the awaited task jumps the queue, and work that does not nest stays within the limit", async () => {
  const pool = new PoolExecutor({ poolSize: 1 });
  const log = [];
  const parent = pool.submit(async () => {
    await pool.submit(() => log.push(`child, ${pool.stats.active} active`));
    log.push("parent");
  });
  await Future.allOf([parent, pool.submit(() => log.push("unrelated"))]);
  assert.deepEqual(log, ["child, 2 active", "parent", "unrelated"]);
});

test("no slot is lent while one holder can still finish by itself", async () => {
  const pool = new PoolExecutor({ poolSize: 2 });
  const held = gate();
  pool.submit(() => held);
  const parent = pool.submit(() => pool.submit(() => "child"));
  await turns();
  assert.deepEqual(pool.stats, stats({ active: 2, queued: 1 }));
  held.open();
  assert.equal(await parent, "child");
});

test("no slot is lent for a call that its task does not wait for, nor for a wait on another pool", async () => {
  const [pool, other] = [new PoolExecutor({ poolSize: 1 }), new PoolExecutor({ poolSize: 1 })];
  other.submit(gate);
  pool.submit(() => (pool.submit(() => {}), other.submit(() => {}))).catch(() => {});
  await turns();
  assert.deepEqual(pool.stats, stats({ active: 1, queued: 1 }));
});

test("a task that awaits many runs them one at a time in its slot", async () => {
  const pool = new PoolExecutor({ poolSize: 1 });
  const child = async () => (await turns(1), pool.stats.active);
  assert.deepEqual(await pool.submit(() => Promise.all(range(5).map(() => pool.submit(child)))), [2, 2, 2, 2, 2]);
});

test("a paused pool lends once it is resumed", async () => {
  const pool = new PoolExecutor({ poolSize: 1 });
  const parent = pool.submit(() => (pool.pause(), pool.submit(() => "child")));
  await turns();
  assert.deepEqual(pool.stats, stats({ active: 1, queued: 1 }));
  pool.resume();
  assert.equal(await parent, "child");
});

test("a lender that ends first leaves the slot with its borrower", async () => {
  const pool = new PoolExecutor({ poolSize: 1 });
  const [started, held] = [gate(), gate()];
  await pool.submit(() => Promise.race([pool.submit(() => (started.open(), held)), started]));
  const next = pool.submit(() => {});
  await turns();
  assert.deepEqual(pool.stats, stats({ active: 1, queued: 1, completed: 1 }));
  held.open();
  await next;
});

test("a nested call that finds the queue full is refused like any other", async () => {
  const pool = new PoolExecutor({ poolSize: 1, queueCapacity: 0 });
  await assert.rejects(
    pool.submit(() => pool.submit(() => {})),
    { code: "ERR_TASK_REJECTED" },
  );
});
