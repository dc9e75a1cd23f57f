// What is measured. `beside` are the contenders that ratios are taken to; with two, the better one counts.
const LIMITERS = { script: "calls", others: ["p-limit", "p-queue", "fastq", "direct"], beside: ["p-limit"] };
const CALL_TIME = { ...LIMITERS, group: "calls", unit: "µs", must: 1, aim: 0.5 };
const WAVES = { "one at a time": 1, "waves of 100": 100, "burst of 200,000": 200_000 };
const POOLS = { group: "threads", script: "threads", others: ["Piscina", "Tinypool"] };
const JOBS = { group: "jobs", script: "jobs", others: ["BullMQ"], beside: ["BullMQ"], unit: "/s", must: 0.85, aim: 1 };
const BUILDS = { group: "builds", script: "builds", others: ["unwoven"], beside: ["unwoven"], unit: "ms" };

export const comparisons = [
  ...Object.entries(WAVES).flatMap(([name, size]) => [
    { ...CALL_TIME, title: `Future call, ${name}`, args: ["future", size] },
    // fastq and p-queue lose their callers' contexts, but here every caller has the same one.
    { ...CALL_TIME, title: `Future call, ${name}, in a context`, args: ["future-in-context", size] },
  ]),
  ...Object.entries(WAVES)
    .slice(1)
    .map(([name, size]) => ({ ...CALL_TIME, title: `Void call, ${name}`, args: ["void", size], beside: ["fastq"] })),
  ...[
    { title: "Heap for a queued future", args: ["future-heap"], unit: "B", must: 0.6, aim: 0.4 },
    { title: "Heap for a queued void call", args: ["void-heap"], unit: "B", must: 0.3, aim: 0.15 },
    { title: "Longest timer delay under a backlog", args: ["timer-delay"], unit: "ms", must: 0.03, aim: 0.01 },
  ].map((measure) => ({ ...LIMITERS, group: "calls", others: ["p-limit", "p-queue", "fastq"], ...measure })),
  ...[1, 1000].map((size) => ({
    ...POOLS,
    title: `Tiny tasks, ${size === 1 ? "one at a time" : "waves of 1,000"}`,
    args: ["tiny", size],
    beside: POOLS.others,
    unit: "/s",
    must: 1,
    aim: 2,
  })),
  { ...POOLS, title: "CPU-bound tasks", args: ["cpu-bound"], beside: ["Piscina"], unit: "ms", must: 1.05, aim: 1 },
  { ...JOBS, title: "Void jobs", args: ["void"] },
  { ...JOBS, title: "Jobs with a result", args: ["future"] },
  { ...BUILDS, title: "esbuild, one build", args: ["esbuild"], must: 1.35, aim: 1.1 },
  { ...BUILDS, title: "esbuild, the whole process", args: ["esbuild-process"], must: 1.35, aim: 1.1 },
  { ...BUILDS, title: "tspc", args: ["tspc"], must: 1.1, aim: 1.03 },
  { ...BUILDS, title: "async-weave tsc, TypeScript 6", args: ["tsc-6"], must: 1.1, aim: 1.03 },
  { ...BUILDS, title: "async-weave tsc, TypeScript 7", args: ["tsc-7"], must: 1.5, aim: 1.2 },
];

/** Each runs at a tenth of `size`, and at `size`. */
export const growths = [
  { title: "Files in an esbuild build", workload: "files", size: 10_000 },
  { title: "Methods in one class, both emitters", workload: "methods", size: 5000 },
  { title: "Calls queued at once", workload: "queued", size: 2_000_000 },
  { title: "Queued calls cancelled in scattered order", workload: "cancelled", size: 200_000 },
  { title: "Nested calls on a pool of 8", workload: "nested", size: 20_000 },
  { title: "Calls in waves of 100 (heap left after them)", workload: "repeated", size: 10_000_000 },
];

export const isRate = ({ unit }) => unit === "/s";
