// One TypeScript program with a portable method, for every way of building it.
export const OUTPUT = "acme 42 on a thread, named cpu-1\n";

export const sources = {
  "src/reports.ts": `
    import { AsyncLocalStorage } from "node:async_hooks";
    import { isMainThread } from "node:worker_threads";
    import { Async, currentTask } from "async-weave";
    export const tenant = new AsyncLocalStorage<string>();
    export class Reports {
      constructor(private readonly rate: number) {}
      @Async({ executor: "cpu", portable: true })
      async total({ amount_ }: { amount_: number }): Promise<string> {
        const place = isMainThread ? "in process" : "on a thread";
        return [tenant.getStore(), amount_ * this.rate, place + ", named", currentTask()!.name].join(" ");
      }
    }`,
  "src/set-up.ts": `
    import { carryContext as carry, provideInstance } from "async-weave";
    import { Reports, tenant } from "./reports.js";
    provideInstance(Reports, () => new Reports(2));
    carry("tenant", tenant);`,
  "src/main.ts": `
    import { enableAsync } from "async-weave";
    import { ThreadExecutor } from "async-weave/threads";
    import { Reports, tenant } from "./reports.js";
    import "./set-up.js";
    enableAsync({ executors: { cpu: new ThreadExecutor({ entry: process.argv[2] }) } });
    tenant.run("acme", () => new Reports(0).total({ amount_: 21 })).then(console.log, (error) => console.log(error.code, error.message));`,
};

export function programFiles(type = "module") {
  const compilerOptions = {
    target: "es2022",
    module: "nodenext",
    types: ["node"],
    skipLibCheck: true,
    rootDir: "src",
    outDir: "out",
    plugins: [{ transform: "async-weave/transformer" }],
  };
  return { "package.json": { type }, "tsconfig.json": { compilerOptions, include: ["src"] }, ...sources };
}
