// One trial at one size. Prints milliseconds and the MiB that it took. Usage: growth.js SIZE WORKLOAD
import assert from "node:assert/strict";
import { callWith, enableAsync, PoolExecutor } from "async-weave";
import { Governed } from "../dist/policies.js";
import { Subject } from "../dist/subjects.js";
import { generateProject } from "./generated-project.js";
import { heapUsed, inWaves, time } from "./timing.js";

const size = Number(process.argv[2]);
const pool = new PoolExecutor({ coreSize: 8 });
const subject = new Subject();
const governed = new Governed();
enableAsync({ executor: pool });

const allAtOnce = (call) => () => inWaves(size, size, call, (value) => value + 1);

/** Each prepares, and gives the action to measure. */
const workloads = {
  async files() {
    const [{ build }, { default: asyncWeave }] = await Promise.all([import("esbuild"), import("async-weave/esbuild")]);
    const options = {
      entryPoints: ["src/index.ts"],
      outdir: "out",
      bundle: true,
      packages: "external",
      plugins: [asyncWeave()],
    };
    const { directory } = generateProject(size);
    return () => build({ ...options, absWorkingDir: directory });
  },
  async methods() {
    const [{ default: ts }, { default: transformer }, { weave }] = await Promise.all(
      ["typescript", "async-weave/transformer", "async-weave/weave"].map((name) => import(name)),
    );
    const methods = Array.from(
      { length: size },
      (_, index) => `  @Async async method${index}(a: number) {\n    return a + ${index};\n  }\n`,
    );
    const source = `import { Async } from "async-weave";\nexport class Large {\n${methods.join("")}}`;
    return () => {
      const options = {
        compilerOptions: { target: "es2022" },
        transformers: { before: [transformer(undefined, {}, { ts })] },
      };
      for (const code of [
        weave(source, { fileName: "large.ts" }).code,
        ts.transpileModule(source, options).outputText,
      ]) {
        assert.ok(code.includes(`_site${size - 1},`));
      }
    };
  },
  queued: () => allAtOnce((value) => subject.increment(value)),
  priorities: () => allAtOnce((value) => callWith({ priority: value % 10 }, () => governed.increment(value))),
  rated() {
    // Never reached, so that the time is work and not waiting.
    enableAsync({ executor: { coreSize: 8, rate: { limit: size, per: 1000 } } });
    return allAtOnce((value) => governed.increment(value));
  },
  delayed: () => allAtOnce((value) => governed.incrementLater(value)),
  "one-key": () => allAtOnce((value) => governed.incrementFor(0, value)),
  keys: () => allAtOnce((value) => governed.incrementFor(value, value)),
  cancelled: () => () => {
    pool.pause();
    const futures = Array.from({ length: size }, (_, index) => subject.increment(index));
    // A prime stride visits every index once, in an order that is scattered and the same each run.
    for (let step = 0; step < size; step++) futures[(step * 7919) % size].cancel();
    assert.equal(pool.stats.failed, size);
  },
  nested: () => async () => assert.equal(await subject.descend(size), size),
  repeated: () => () =>
    inWaves(
      size,
      100,
      (value) => subject.increment(value),
      (value) => value + 1,
    ),
};

const workload = process.argv[3];
const action = await workloads[workload]();
const [heapBefore, rssBefore] = [heapUsed(), process.memoryUsage.rss()];
const milliseconds = await time(action);
const bytes = workload === "repeated" ? heapUsed() - heapBefore : process.resourceUsage().maxRSS * 1024 - rssBefore;
console.log(milliseconds, bytes / 2 ** 20);
