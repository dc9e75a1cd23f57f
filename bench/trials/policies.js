// One trial of calls under a priority, a rate or a key. Usage: policies.js CONTENDER MEASURE
import { inWaves, time } from "./timing.js";

const [contender, measure] = process.argv.slice(2);
const LIMIT = 8;
const KEYS = 100;
/** It is never reached, so that the time is the limiter's own work and not its waiting. */
const RATE = { limit: 1_000_000, per: 1000 };

const increment = async (value) => value + 1;

async function configure(executor) {
  const { callWith, enableAsync } = await import("async-weave");
  const { Governed } = await import("../dist/policies.js");
  enableAsync({ executor });
  return { callWith, governed: new Governed() };
}

const createQueue = async (options) => new (await import("p-queue")).default({ concurrency: LIMIT, ...options });

/** Each contender gives a function that makes one call. */
const measures = {
  "method-priority": {
    total: 200_000,
    wave: 1000,
    async "async-weave"() {
      const { governed } = await configure({ coreSize: LIMIT });
      const methods = [governed.increment, governed.incrementSoon, governed.incrementLast];
      return (value) => methods[value % 3].call(governed, value);
    },
    async "p-queue"() {
      const queue = await createQueue();
      return (value) => queue.add(() => increment(value), { priority: -(value % 3) });
    },
  },
  "call-priority": {
    total: 200_000,
    wave: 1000,
    async "async-weave"() {
      const { callWith, governed } = await configure({ coreSize: LIMIT });
      return (value) => callWith({ priority: value % 10 }, () => governed.increment(value));
    },
    async "p-queue"() {
      const queue = await createQueue();
      return (value) => queue.add(() => increment(value), { priority: -(value % 10) });
    },
  },
  rate: {
    total: 200_000,
    wave: 1000,
    async "async-weave"() {
      const { governed } = await configure({ coreSize: LIMIT, rate: RATE });
      return (value) => governed.increment(value);
    },
    async "p-queue"() {
      // Only `strict` holds for any window, as ours does.
      const queue = await createQueue({ intervalCap: RATE.limit, interval: RATE.per, strict: true });
      return (value) => queue.add(() => increment(value));
    },
  },
  keys: {
    total: 10_000,
    wave: 1000,
    async "async-weave"() {
      const { governed } = await configure({ coreSize: 2 * KEYS });
      return (value) => governed.incrementFor(value % KEYS, value);
    },
    async Bottleneck() {
      const group = new (await import("bottleneck")).default.Group({ maxConcurrent: 2 });
      return (value) => group.key(String(value % KEYS)).schedule(increment, value);
    },
  },
};

const { total, wave, [contender]: prepare } = measures[measure];
const call = await prepare();
const runCalls = (count) => inWaves(count, wave, call, (value) => value + 1);
await runCalls(total / 5);
console.log(((await time(() => runCalls(total))) * 1000) / total);
