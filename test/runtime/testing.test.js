import assert from "node:assert/strict";
import { test } from "node:test";
import { currentTask, PoolExecutor, shutdownAsync } from "async-weave";
import { ManualExecutor, resetAsync } from "async-weave/testing";
import { configure, errorsOf, futureMethod, futureWith, gate, raise, stats, turns, voidMethod } from "./support.js";

function useManual() {
  const manual = new ManualExecutor();
  return { manual, uncaught: configure({ executor: manual }) };
}

const argsOf = (tasks) => tasks.flatMap((task) => task.args);

test("a ManualExecutor lists calls, and runs none until told", async () => {
  const { manual } = useManual();
  const log = [];
  ["a", "b", "c"].forEach((id) => voidMethod(() => turns(1).then(() => log.push(id)))(id));
  await turns();
  assert.deepEqual([log, argsOf(manual.pending)], [[], ["a", "b", "c"]]);
  await manual.pending[1].run();
  assert.equal((await manual.runNext()).state, "fulfilled");
  assert.deepEqual([log, argsOf(manual.pending), argsOf(manual.submitted)], [["b", "a"], ["c"], ["a", "b", "c"]]);
  manual.pending[0].reject(new Error("refused"));
  assert.equal(await manual.runNext(), undefined);
  assert.deepEqual(manual.stats, stats({ completed: 2, rejected: 1 }));
  await turns();
});

test("a step's failure has reached the handler when the step ends", async () => {
  const { manual, uncaught } = useManual();
  voidMethod(raise)("no");
  await manual.runNext();
  assert.deepEqual(errorsOf(uncaught), ["no"]);
});

test("a step runs the nested calls that it waits for, and leaves the others pending", async () => {
  const { manual } = useManual();
  const meeting = gate();
  const call = futureMethod((body) => body());
  const parent = call(() => {
    voidMethod(gate)("not awaited");
    return Promise.all([call(() => meeting), call(() => call(() => meeting.open("met")))]);
  });
  await manual.runNext();
  assert.deepEqual([await parent, argsOf(manual.pending)], [["met", undefined], ["not awaited"]]);
});

test("a step may wait for its own executor through a real pool", async () => {
  const { manual } = useManual();
  const future = manual.submit(() => new PoolExecutor().submit(futureMethod(() => "deep")));
  await manual.runNext();
  assert.equal(await future, "deep");
});

test("runAll also runs what the tasks submit", async () => {
  const { manual } = useManual();
  const countDown = voidMethod((left) => left && turns(1).then(() => countDown(left - 1)));
  countDown(3);
  await manual.runAll();
  assert.deepEqual([argsOf(manual.submitted), manual.stats], [[3, 2, 1, 0], stats({ completed: 4 })]);
});

test("a shutdown runs what is pending, and what that submits", async () => {
  const { manual } = useManual();
  voidMethod(voidMethod(() => {}))();
  assert.deepEqual([await shutdownAsync(), manual.stats], [{ cancelled: 0 }, stats({ completed: 2 })]);
});

test("resetAsync forgets the executors, the handler and a shutdown", async (t) => {
  const { mock } = t.mock.method(console, "error", () => {});
  const uncaught = configure({ executors: { mail: {} } });
  await shutdownAsync();
  assert.equal(resetAsync(), 0);
  voidMethod(() => raise(currentTask().name))();
  await turns();
  assert.deepEqual([uncaught, mock.calls[0].arguments.at(-1)], [[], "default-1"]);
});

test("resetAsync frees the place that a stuck body has under its limit", async () => {
  const work = futureWith({ limit: 1 }, (result) => result);
  const [stuck, next] = [gate(), gate()];
  work(stuck);
  await turns();
  assert.equal(resetAsync(), 1);
  const calls = [work(next), work(2)];
  stuck.open();
  await turns();
  assert.deepEqual(
    calls.map(({ state }) => state),
    ["running", "queued"],
  );
  next.open(1);
  assert.deepEqual(await Promise.all(calls), [1, 2]);
});

test("resetAsync cancels leftovers quietly, and a stuck one does not hold up a later shutdown", async (t) => {
  configure({ executor: { poolSize: 1 } });
  const body = t.mock.fn();
  const stuck = futureMethod(gate)();
  voidMethod(body)();
  await turns();
  assert.equal(resetAsync(), 2);
  const uncaught = configure();
  await shutdownAsync();
  assert.deepEqual([stuck.state, body.mock.callCount(), uncaught], ["cancelled", 0, []]);
});
