// One trial of in-process calls on a pool of 8. Usage: calls.js CONTENDER MEASURE [WAVE_SIZE]
import { AsyncLocalStorage } from "node:async_hooks";
import { counter, spin } from "../work.js";
import { heapUsed, inWaves, time } from "./timing.js";

const [contender, measure, waveSize] = process.argv.slice(2);
const LIMIT = 8;
const CALLS = 200_000;
const storage = new AsyncLocalStorage();

const plain = {
  increment: async (value) => value + 1,
  incrementInContext: async (value) => value + storage.getStore(),
  count: async (value) => counter.add(value),
  spin: async (milliseconds) => spin(milliseconds),
};

/** Each gives a function that makes one limited call of the named method. */
const contenders = {
  async "async-weave"(method, callerStacks = measure === "caller-stacks") {
    const { enableAsync } = await import("async-weave");
    const { Subject } = await import("../dist/subjects.js");
    enableAsync({ executor: { coreSize: LIMIT }, callerStacks });
    const subject = new Subject();
    return method === "incrementInContext"
      ? (value) => subject[method](value, storage)
      : (value) => subject[method](value);
  },
  "without it": (method) => contenders["async-weave"](method, false),
  async "p-limit"(method) {
    const limit = (await import("p-limit")).default(LIMIT);
    return (value) => limit(plain[method], value);
  },
  async "p-queue"(method) {
    const queue = new (await import("p-queue")).default({ concurrency: LIMIT });
    return (value) => queue.add(() => plain[method](value));
  },
  async fastq(method) {
    const queue = (await import("fastq")).default.promise(plain[method], LIMIT);
    return (value) => queue.push(value);
  },
  direct: async (method) => plain[method],
};

const microsecondsEach = async (runCalls, total = Number(waveSize) < CALLS ? 500_000 : CALLS) => {
  await runCalls(total / 5);
  return ((await time(() => runCalls(total))) * 1000) / total;
};

async function timeFutures(method, calls) {
  const call = await contenders[contender](method);
  return microsecondsEach(
    (total) => inWaves(total, Math.min(total, Number(waveSize)), call, (value) => value + 1),
    calls,
  );
}

async function bytesQueued(method) {
  const call = await contenders[contender](method);
  const kept = Array.from({ length: CALLS });
  const before = heapUsed();
  // A caller keeps a future, and drops whatever a fire-and-forget call gives.
  for (let index = 0; index < CALLS; index++) kept[method === "count" ? 0 : index] = call(1);
  const bytes = (heapUsed() - before) / CALLS;
  await Promise.all(kept);
  return bytes;
}

const measures = {
  future: () => timeFutures("increment"),
  "caller-stacks": () => timeFutures("increment", 100_000),
  "future-in-context": () => storage.run(1, () => timeFutures("incrementInContext")),
  async void() {
    const call = await contenders[contender]("count");
    return microsecondsEach(async (total) => {
      const size = Math.min(total, Number(waveSize));
      for (let done = 0; done < total; done += size) {
        const finished = counter.expect(size);
        for (let index = 0; index < size; index++) call(1);
        await finished;
      }
    });
  },
  "future-heap": () => bytesQueued("increment"),
  "void-heap": () => bytesQueued("count"),
  async "timer-delay"() {
    const call = await contenders[contender]("spin");
    await Promise.all(Array.from({ length: 2000 }, () => call(0)));
    // The clock starts once the backlog stands: making the calls is the caller's own stretch of work.
    const backlog = Promise.all(Array.from({ length: 10_000 }, () => call(0.1)));
    let longest = 0;
    let last = performance.now();
    const note = () => {
      longest = Math.max(longest, performance.now() - last);
      last = performance.now();
    };
    const timer = setInterval(note, 1);
    await backlog;
    note();
    clearInterval(timer);
    return longest;
  },
};

console.log(await measures[measure]());
