// What is measured. A ratio is taken to the contender that is `beside`; those under `also` run once, for scale.
// `rounds` are sized so that a whole run takes about a quarter of an hour on two cores.
const STARTS = { group: "start", script: "start", unit: "ms" };
const LOADER = { ...STARTS, beside: "tsx", rounds: 3, must: 1.25, aim: 0.8 };
const LIMITERS = { group: "calls", script: "calls", beside: "p-limit", also: ["p-queue", "fastq"] };
// A slow spell of the machine can cover the whole of so short a trial, and a median then favours either side by chance.
const CALLS = { ...LIMITERS, unit: "µs", rounds: 7, summarise: (times) => Math.min(...times) };
const FUTURES = { ...CALLS, also: ["p-queue", "fastq", "direct"], must: 1.1, aim: 0.7 };
const VOIDS = { ...CALLS, beside: "fastq", also: ["p-limit", "p-queue"], must: 1, aim: 0.5 };
const HEAP = { ...LIMITERS, unit: "B", rounds: 1 };
const WAVES = { "one at a time": 1, "waves of 100": 100, "burst of 200,000": 200_000 };
const POLICIES = { group: "policies", script: "policies", unit: "µs", rounds: 5, must: 1, aim: 0.5 };
const POOLS = { group: "threads", script: "threads", beside: "Piscina", rounds: 3 };
const JOBS = { group: "jobs", script: "jobs", beside: "BullMQ", unit: "/s", rounds: 3, must: 0.85, aim: 1 };
const ESBUILD = { group: "esbuild", script: "esbuild", beside: "no plugin", unit: "ms", must: 1.35, aim: 1.1 };
const COMPILERS = { group: "compilers", script: "compilers", beside: "unwoven", unit: "ms", rounds: 3 };

// fastq and p-queue lose their callers' contexts, but here every caller has the same one.
const inContext = (name) => ({ title: `Future call, ${name}, in a context`, args: ["future-in-context", WAVES[name]] });

export const comparisons = [
  { ...STARTS, title: "Importing the runtime", args: ["import"], beside: "p-queue", rounds: 15, must: 1, aim: 0.4 },
  { ...LOADER, title: "The loader's second start, 1 file", args: ["loader", 1] },
  { ...LOADER, title: "The loader's second start, 300 files", args: ["loader", 300] },

  ...Object.entries(WAVES).flatMap(([name, size]) => [
    { ...FUTURES, title: `Future call, ${name}`, args: ["future", size] },
    { ...FUTURES, ...inContext(name) },
  ]),
  ...Object.keys(WAVES).map((name) => ({ ...FUTURES, ...inContext(name), node: 22, also: [], must: 1 })),
  ...Object.entries(WAVES)
    .slice(1)
    .map(([name, size]) => ({ ...VOIDS, title: `Void call, ${name}`, args: ["void", size] })),
  {
    ...CALLS,
    title: "Future call with `callerStacks`, waves of 100",
    args: ["caller-stacks", 100],
    beside: "without it",
    also: [],
    rounds: 3,
  },
  { ...HEAP, title: "Heap for a queued future", args: ["future-heap"], must: 0.75, aim: 0.4 },
  { ...HEAP, title: "Heap for a queued void call", args: ["void-heap"], must: 0.75, aim: 0.15 },
  {
    ...LIMITERS,
    title: "Longest timer delay under a backlog",
    args: ["timer-delay"],
    unit: "ms",
    rounds: 3,
    must: 0.03,
    aim: 0.01,
  },

  { ...POLICIES, title: "Calls to methods of three priorities", args: ["method-priority"], beside: "p-queue" },
  { ...POLICIES, title: "Calls given ten priorities by `callWith`", args: ["call-priority"], beside: "p-queue" },
  { ...POLICIES, title: "Calls under a rate", args: ["rate"], beside: "p-queue" },
  { ...POLICIES, title: "Calls with a limit for each of 100 keys", args: ["keys"], beside: "Bottleneck", rounds: 3 },

  ...[0.05, 0.2, 2].flatMap((length) =>
    [
      { title: `Caller's loop busy, a task of ${length} ms`, args: ["busy", length], unit: "µs", must: 1.1, aim: 0.7 },
      { title: `Thread tasks of ${length} ms`, args: ["rate", length], unit: "/s", must: 0.9, aim: 1.2 },
    ].map((measure) => ({ ...POOLS, ...measure })),
  ),
  { ...POOLS, title: "CPU-bound tasks", args: ["cpu-bound"], also: ["Tinypool"], unit: "ms", must: 1.05, aim: 1 },

  { ...JOBS, title: "Void jobs", args: ["void"] },
  { ...JOBS, title: "Jobs with a result", args: ["future"] },

  ...[0, 1000].flatMap((installed) => {
    const suffix = installed ? ", with 1,000 files from `node_modules`" : "";
    return [
      { ...ESBUILD, title: `esbuild, one build${suffix}`, args: ["build", installed], rounds: 3 },
      { ...ESBUILD, title: `esbuild, the whole process${suffix}`, args: ["process", installed], rounds: 5 },
    ];
  }),
  { ...ESBUILD, title: "esbuild, one build, every class a subclass", args: ["build", 0, "own"], rounds: 3 },
  { ...ESBUILD, title: "esbuild, one build, every class extends RxJS's", args: ["build", 0, "installed"], rounds: 3 },
  { ...ESBUILD, title: "esbuild, a rebuild after one edit", args: ["rebuild", 0], rounds: 3 },

  { ...COMPILERS, title: "tspc", args: ["tspc"], must: 1.1, aim: 1.03 },
  { ...COMPILERS, title: "async-weave tsc, TypeScript 6", args: ["tsc-6"], must: 1.1, aim: 1.03 },
  { ...COMPILERS, title: "async-weave tsc, TypeScript 7", args: ["tsc-7"], must: 1.5, aim: 1.2 },
].map((measure) => ({ also: [], ...measure }));

/** Each runs at a tenth of `size`, and at `size`. */
export const growths = [
  { title: "Files in an esbuild build", workload: "files", size: 10_000 },
  { title: "Methods in one class, both emitters", workload: "methods", size: 5000 },
  { title: "Calls queued at once", workload: "queued", size: 1_000_000 },
  { title: "Calls queued with ten priorities", workload: "priorities", size: 1_000_000 },
  { title: "Calls queued under a rate", workload: "rated", size: 1_000_000 },
  { title: "Calls waiting for a delay", workload: "delayed", size: 1_000_000 },
  { title: "Calls queued on one key", workload: "one-key", size: 1_000_000 },
  { title: "Calls queued, each on a key of its own", workload: "keys", size: 1_000_000 },
  { title: "Queued calls cancelled in scattered order", workload: "cancelled", size: 200_000 },
  { title: "Nested calls on a pool of 8", workload: "nested", size: 20_000 },
  { title: "Calls in waves of 100 (heap left after them)", workload: "repeated", size: 5_000_000 },
].map((growth) => ({ group: "growth", rounds: 1, ...growth }));

/** In KiB, bundled, minified and gzipped. */
export const sizes = [
  {
    title: "`Async`, `enableAsync`, `PoolExecutor` and `Future`",
    program: 'export { Async, enableAsync, PoolExecutor, Future } from "async-weave";',
    must: 10,
    aim: 6,
  },
  {
    title: "The same, with the helpers that a woven method calls",
    program: `export { Async, enableAsync, PoolExecutor, Future } from "async-weave";
      export { site, submit } from "async-weave/helpers";`,
  },
].map((size) => ({ group: "size", ...size }));

export const isRate = ({ unit }) => unit === "/s";
