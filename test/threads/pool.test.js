import assert from "node:assert/strict";
import { availableParallelism } from "node:os";
import { test } from "node:test";
import { currentTask, enableAsync, PoolExecutor, shutdownAsync } from "async-weave";
import { ThreadExecutor } from "async-weave/threads";
import { createGate, loadWoven, open, opened, shutDownAfterEach, until, useThreads } from "./support.js";

const { Jobs } = await loadWoven(`
  import { threadId } from "node:worker_threads";
  import { Async, currentTask } from "async-weave";
  import { block, open } from "./gates.js";
  let attempts = 0;
  @Async({ portable: true })
  export class Jobs {
    static async where() { return threadId; }
    static async add(a, b) { return a + b; }
    static async hold(gate, started) { if (started) open(started); block(gate); return threadId; }
    static async task() { await null; const { name, executor, method } = currentTask(); return { name, executor, method }; }
    static async flaky(bytes) { if (++attempts < 3) throw new Error("again"); return bytes.length; }
    static async globals() { return [typeof require, typeof module]; }
    @Async static async local() {}
  }`);

shutDownAfterEach();

test("blocking tasks run at once on as many threads as the machine has cores", async () => {
  const { executor } = useThreads({ poolSize: undefined });
  const size = availableParallelism();
  const [gate, started] = [createGate(), createGate()];
  const futures = Array.from({ length: size + 1 }, () => Jobs.hold(gate, started));
  await opened(started, size);
  assert.deepEqual(executor.stats, { active: size, queued: 1, completed: 0, failed: 0, rejected: 0 });
  open(gate);
  const threads = new Set(await Promise.all(futures));
  assert.deepEqual([threads.size, threads.has(0), executor.threadCount], [size, false, size]);
});

test("each of many tiny tasks gets its own result, and the event loop gets turns meanwhile", async () => {
  const { executor } = useThreads({ poolSize: 2 });
  const numbers = Array.from({ length: 5000 }, (_, index) => index);
  assert.deepEqual(
    await Promise.all(numbers.map((number) => Jobs.add(number, 1))),
    numbers.map((number) => number + 1),
  );
  assert.equal(executor.stats.completed, 5000);
  let fired = false;
  setTimeout(() => (fired = true), 5);
  while (!fired) await Jobs.add(1, 1);
  assert.deepEqual(await Jobs.globals(), ["undefined", "undefined"]);
});

test("decorators run on the caller's side, around the thread's work, under the same task name", async () => {
  const seen = [];
  const note = (run) => async () => {
    seen.push(currentTask().name);
    seen.push(await run());
  };
  const retry = (run) => () => run().catch(run).catch(run);
  useThreads({ namePrefix: "Cpu-", decorators: [note, retry] });
  await Jobs.task();
  await Jobs.flaky(new Uint8Array(4));
  const task = { name: "Cpu-1", executor: "cpu", method: { className: "Jobs", name: "task" } };
  assert.deepEqual(seen, ["Cpu-1", task, "Cpu-1", 4]);
});

test("a decorator that runs the body twice at once gets a second thread, which is not kept", async () => {
  const { executor } = useThreads({ decorators: [(run) => () => Promise.all([run(), run()])] });
  assert.equal(new Set(await Jobs.where()).size, 2);
  await until(() => executor.threadCount === 1);
});

test("a full pool grows, then refuses", async () => {
  const { executor } = useThreads({ poolSize: "1-2", queueCapacity: 1 });
  const gate = createGate();
  const futures = [Jobs.hold(gate), Jobs.hold(gate), Jobs.hold(gate)];
  await assert.rejects(Jobs.where(), { code: "ERR_TASK_REJECTED" });
  open(gate);
  assert.equal(new Set(await Promise.all(futures)).size, 2);
  assert.equal(executor.stats.rejected, 1);
});

test("caller-runs runs the body on the caller's thread", async () => {
  useThreads({ queueCapacity: 0, rejection: "caller-runs" });
  const [first, second] = await Promise.all([Jobs.where(), Jobs.where()]);
  assert.deepEqual([first > 0, second], [true, 0]);
});

test("a rejection function can run a task on an extra thread, or pass it to a local executor", async () => {
  const local = new PoolExecutor();
  const answers = [(task) => task.run(), (task) => local.execute(task)];
  useThreads({ queueCapacity: 0, rejection: (task) => answers.shift()(task) });
  const [first, extra, passedOn] = await Promise.all([Jobs.where(), Jobs.where(), Jobs.where()]);
  assert.deepEqual([first > 0, extra > 0, extra === first, passedOn], [true, true, false, 0]);
});

test("a call that is not portable is refused, with the fix", async () => {
  const { executor } = useThreads();
  await assert.rejects(Jobs.local(), { code: "ERR_NOT_PORTABLE", message: /^Jobs.local .*portable: true/ });
  await assert.rejects(executor.submit(Math.random), { code: "ERR_NOT_PORTABLE" });
  assert.equal(executor.threadCount, 0);
});

test("keepAlive retires an idle thread, and the next call starts another", async () => {
  const { executor, uncaught } = useThreads({ keepAlive: 10 });
  const first = await Jobs.where();
  await until(() => !executor.threadCount);
  assert.notEqual(await Jobs.where(), first);
  assert.deepEqual(uncaught, []);
});

test("a shutdown drains the backlog, ends the threads, and refuses more", async () => {
  const { executor } = useThreads();
  const futures = [Jobs.add(1, 1), Jobs.add(2, 2)];
  assert.deepEqual(await executor.shutdown(), { cancelled: 0 });
  assert.deepEqual([await Promise.all(futures), executor.threadCount], [[2, 4], 0]);
  await assert.rejects(Jobs.add(3, 3), { code: "ERR_TASK_REJECTED" });
});

test("a shutdown that runs out of time cancels the rest and ends a blocked thread", async () => {
  const { executor } = useThreads({ cancelGrace: Infinity });
  const started = createGate();
  const outcomes = Promise.allSettled([Jobs.hold(createGate(), started), Jobs.where()]);
  await opened(started);
  assert.deepEqual(await shutdownAsync({ timeout: 1 }), { cancelled: 2 });
  assert.deepEqual(
    (await outcomes).map(({ reason }) => reason.code),
    ["ERR_TASK_CANCELLED", "ERR_TASK_CANCELLED"],
  );
  await until(() => !executor.threadCount);
});

test("a handler may await a shutdown while one is under way", async () => {
  const { executor } = useThreads({ cancelGrace: 0 });
  let finished = false;
  enableAsync({ executor, onUncaught: async () => (finished = !!(await shutdownAsync())) });
  const started = createGate();
  void Jobs.hold(createGate(), started);
  await opened(started);
  await shutdownAsync({ timeout: 1 });
  await until(() => finished);
});

test("a wrong option fails at construction, and shows what arrived", () => {
  const cases = [
    [{ keepalive: 1 }, /Did you mean "keepAlive"/],
    [{ keepAlive: -1 }, /keepAlive takes milliseconds .* got -1/],
    [{ cancelGrace: "soon" }, /cancelGrace takes milliseconds/],
    [{ entry: "" }, /entry takes a path or a file URL/],
    [{ entry: new URL("data:,") }, /entry takes a path or a file URL, but got "data:,"/],
    [{ resourceLimits: { maxOldGenerationSizeMB: 1 } }, /Did you mean "maxOldGenerationSizeMb"/],
    [{ resourceLimits: { stackSizeMb: 0 } }, /stackSizeMb takes a number of megabytes/],
    [{ execArgv: "--import" }, /execArgv takes an array of strings/],
    [{ coreSize: 1, maxSize: 2 }, /^ThreadExecutor: maxSize \(2\) would never be reached/],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => new ThreadExecutor(options), { code: "ERR_INVALID_OPTION", message });
  }
});
