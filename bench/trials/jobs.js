// One trial of jobs a second, from the first call to the last result. Usage: jobs.js CONTENDER MEASURE
import { startRedis } from "../../test/bullmq/redis-server.js";
import { add, counter } from "../work.js";
import { inWaves, time } from "./timing.js";

const [contender, measure] = process.argv.slice(2);
const CONCURRENCY = 16;
const WAVE = 500;
const JOBS = 10_000;
const redis = await startRedis();
const connection = { host: redis.host, port: redis.port };

const contenders = {
  async "async-weave"() {
    const { enableAsync, shutdownAsync } = await import("async-weave");
    const { BullMQExecutor, startWorker } = await import("async-weave/bullmq");
    const { Remote } = await import("../dist/subjects.js");
    enableAsync({ executor: new BullMQExecutor({ queue: "bench", connection }) });
    await startWorker({ queue: "bench", connection, concurrency: CONCURRENCY });
    return { count: () => Remote.count(1), add: (pair) => Remote.add(pair), close: shutdownAsync };
  },
  async BullMQ() {
    const { Queue, QueueEvents, Worker } = await import("bullmq");
    const queue = new Queue("bench", { connection }).setMaxListeners(0);
    const events = measure === "future" ? new QueueEvents("bench", { connection }).setMaxListeners(0) : undefined;
    const processor = async ({ name, data }) => (name === "add" ? add(data) : counter.add(data));
    const worker = new Worker("bench", processor, { connection, concurrency: CONCURRENCY });
    await Promise.all([queue, events, worker].map((part) => part?.waitUntilReady()));
    return {
      count: () => void queue.add("count", 1, { removeOnComplete: true }),
      add: async (pair) => (await queue.add("add", pair)).waitUntilFinished(events),
      close: () => Promise.all([worker, events, queue].map((part) => part?.close())),
    };
  },
};

const jobs = await contenders[contender]();

const measures = {
  future: (total) =>
    inWaves(
      total,
      WAVE,
      (value) => jobs.add([value, 1]),
      (value) => value + 1,
    ),
  async void(total) {
    for (let done = 0; done < total; done += WAVE) {
      const finished = counter.expect(WAVE);
      for (let index = 0; index < WAVE; index++) jobs.count();
      await finished;
    }
  },
};

// Both sides speed up until about here, while V8 optimises them and sizes its heap.
await measures[measure](3 * JOBS);
console.log(JOBS / ((await time(() => measures[measure](JOBS))) / 1000));
await jobs.close();
await redis.stop();
