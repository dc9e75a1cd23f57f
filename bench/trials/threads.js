// One trial. Usage: threads.js CONTENDER MEASURE [TASK_MILLISECONDS]
import { crunch } from "../work.js";
import { inWaves, time } from "./timing.js";

const [contender, measure, taskLength] = process.argv.slice(2);
// Short tasks get one thread, so that the caller has a core of its own on a machine with two.
const THREADS = taskLength ? 1 : 2;

function adapt(Pool) {
  const pool = new Pool({ filename: import.meta.resolve("../work.js"), minThreads: THREADS, maxThreads: THREADS });
  return { run: (name, input) => pool.run(input, { name }), close: () => pool.destroy() };
}

const contenders = {
  async "async-weave"() {
    const { enableAsync, shutdownAsync } = await import("async-weave");
    const { ThreadExecutor } = await import("async-weave/threads");
    const { Remote } = await import("../dist/subjects.js");
    enableAsync({ executor: new ThreadExecutor({ coreSize: THREADS }) });
    return { run: (name, input) => Remote[name](input), close: shutdownAsync };
  },
  Piscina: async () => adapt((await import("piscina")).Piscina),
  Tinypool: async () => adapt((await import("tinypool")).Tinypool),
};

const { run, close } = await contenders[contender]();

/** Runs about a second of tasks, 100 at a time, after as long a warm-up. Gives milliseconds for each task. */
async function runShortTasks() {
  const length = Number(taskLength);
  const total = 100 * Math.ceil(10 / (length + 0.05));
  const runTasks = () =>
    inWaves(
      total,
      100,
      (index) => run("echoAfter", [index, length]),
      (index) => index,
    );
  await runTasks();
  const before = performance.eventLoopUtilization();
  await runTasks();
  const { active, idle } = performance.eventLoopUtilization(before);
  return { busy: active / total, elapsed: (active + idle) / total };
}

const measures = {
  busy: async () => (await runShortTasks()).busy * 1000,
  rate: async () => 1000 / (await runShortTasks()).elapsed,
  async "cpu-bound"() {
    const rounds = 10_000_000;
    const expected = crunch(rounds);
    const runTasks = (total) =>
      inWaves(
        total,
        total,
        () => run("crunch", rounds),
        () => expected,
      );
    await runTasks(10);
    return time(() => runTasks(120));
  },
};

console.log(await measures[measure]());
await close();
