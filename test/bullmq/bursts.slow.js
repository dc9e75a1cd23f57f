// A batch of jobs leaves over several turns of the event loop, and anything can happen between two of them.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { stored } from "async-weave/bullmq";
import { Job } from "bullmq";
import { captureLog, createGate, failureOf, Jobs, setUp, sharedRedis } from "./harness.js";
import { startProxy } from "./proxy.js";

const redis = sharedRedis();

const numbersTo = (count) => Array.from({ length: count }, (_, number) => number);
const numberOf = (data) => JSON.parse(data.args)[1];
const waitingNumbers = async (queue) => (await queue.getWaiting()).map(({ data }) => numberOf(data));

/** Gives a list that grows as jobs are handed to BullMQ, and calls `onFirst` at the first. */
function recordSending(t, onFirst) {
  const sent = [];
  const { create } = Job;
  Job.create = (queue, name, data, options) => {
    if (sent.push(numberOf(data)) === 1) onFirst?.();
    return create.call(Job, queue, name, data, options);
  };
  t.after(() => (Job.create = create));
  return sent;
}

/** Has 100 calls wait for the connection, so that they form one batch, and calls `action` after its first turn. */
async function interruptBatch(t, call, action) {
  const proxy = await startProxy(t, redis);
  proxy.holds = () => true;
  const allWaiting = createGate();
  let started = 0;
  const countStart = (work) => () => (++started === 100 && allWaiting.open(), work());
  const context = setUp(t, redis, { connection: proxy.url, decorators: [countStart] });
  const interrupted = createGate();
  const sent = recordSending(t, () => setImmediate(interrupted.open));
  const results = numbersTo(100).map((number) => call(number));
  await allWaiting.opened;
  proxy.release();
  await interrupted.opened;
  assert.ok(sent.length < 90, `${sent.length} jobs left in one turn`);
  await action({ proxy, results, sent, next: sent.length });
  return { ...context, results, sent };
}

test("a burst of thousands is stored in call order", async (t) => {
  const { queue } = setUp(t, redis);
  const numbers = numbersTo(3000);
  await stored(() => numbers.forEach((number) => Jobs.send(number)));
  assert.deepEqual(await waitingNumbers(queue), numbers);
});

test("a call cancelled between two turns of its batch is not sent, and the others are", async (t) => {
  let cancelled;
  const { results, sent, uncaught, work } = await interruptBatch(t, Jobs.call, async ({ results, next }) => {
    results[(cancelled = next)].cancel();
    assert.equal((await failureOf(results[next])).code, "ERR_TASK_CANCELLED");
  });
  work();
  const others = numbersTo(100).toSpliced(cancelled, 1);
  assert.deepEqual((await Promise.all(results.toSpliced(cancelled, 1))).flat(), others);
  assert.deepEqual([sent, uncaught], [others, []]);
});

test("a connection that drops between two turns of a batch loses no job, and keeps their order", async (t) => {
  const logged = captureLog(t);
  const { executor, queue, uncaught } = await interruptBatch(t, Jobs.send, ({ proxy }) => proxy.cut());
  await executor.whenIdle();
  assert.deepEqual([await waitingNumbers(queue), uncaught], [numbersTo(100), []]);
  assert.equal(logged(/ECONNRESET|EPIPE/).length, 1);
});

test("sending keeps up with calls that are made meanwhile, however many a turn brings", async (t) => {
  const { executor, queue } = await interruptBatch(t, Jobs.send, async ({ sent, next }) => {
    for (let number = 100; number < 150; number++) Jobs.send(number);
    await nextTurn();
    assert.ok(sent.length - next >= 50, `only ${sent.length - next} jobs left in that turn`);
  });
  await executor.whenIdle();
  assert.deepEqual(await waitingNumbers(queue), numbersTo(150));
});
