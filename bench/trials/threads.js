// One trial on 2 threads. Usage: threads.js CONTENDER MEASURE [WAVE_SIZE]
import { crunch } from "../work.js";
import { inWaves, time } from "./timing.js";

const [contender, measure, waveSize] = process.argv.slice(2);
const THREADS = 2;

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

const measures = {
  async tiny() {
    const size = Number(waveSize);
    const runTasks = (total) =>
      inWaves(
        total,
        size,
        (value) => run("add", [value, 1]),
        (value) => value + 1,
      );
    await runTasks(5000);
    return 20_000 / ((await time(() => runTasks(20_000))) / 1000);
  },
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
