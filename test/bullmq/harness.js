// A woven module of portable methods, and what the tests need around it.
import { after, before } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { enableAsync, shutdownAsync } from "async-weave";
import { BullMQExecutor, startWorker } from "async-weave/bullmq";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { buildFileByFile } from "../support/compile.js";
import { createProject, root, start } from "../support/project.js";
import { startRedis } from "./redis-server.js";

export const COMMAND = `${root}/dist/esm/transformer/cli/main.js`;

/** A test that runs its worker in its own process says what the bodies do by setting `script.body`. */
const JOBS = `
  import { AsyncLocalStorage } from "node:async_hooks";
  import { Async, carryContext, provideInstance } from "async-weave";

  export const tenants = new AsyncLocalStorage<string>();
  carryContext("tenant", tenants);
  export const script = { body: (...args: unknown[]): unknown => args, provide: async () => {} };

  export class Jobs {
    place = "caller";
    @Async({ portable: true }) static async call(...args: unknown[]) { return script.body(...args); }
    @Async({ portable: true }) static send(...args: unknown[]): void { return script.body(...args) as void; }
    @Async({ portable: true, timeout: 300 }) static async limited(...args: unknown[]) { return script.body(...args); }
    @Async({ portable: true, timeout: 300 }) async where() { return this.place; }
    @Async static async local() {}
  }
  provideInstance(Jobs, async () => {
    await script.provide();
    return Object.assign(new Jobs(), { place: "worker" });
  });
`;

export const project = createProject(
  { "src/jobs.ts": JOBS, "tsconfig.json": { compilerOptions: { target: "es2022" }, include: ["src"] } },
  { packages: ["ioredis"] },
);
buildFileByFile(project, { emitter: "text" });
export const { Jobs, script, tenants } = await import(pathToFileURL(project.path("out/jobs.js")).href);

export function createGate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { opened, open };
}

/** For what only Redis or another process knows. Gives the first truthy answer. */
export async function until(check) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(10)) {
    const answer = await check();
    if (answer) return answer;
  }
  throw new Error(`Never came true: ${check}`);
}

/** The error that `promise` rejects with. */
export const failureOf = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`Expected a failure, but got ${value}`)),
    (error) => error,
  );

/** One server for a whole file. */
export function sharedRedis() {
  const redis = {};
  before(async () => Object.assign(redis, await startRedis()));
  after(() => redis.stop());
  return redis;
}

export async function ownRedis(t, options) {
  const redis = await startRedis(options);
  t.after(() => redis.stop());
  return redis;
}

let queueCount = 0;

/** Makes a BullMQExecutor on a new queue the default. `queue` is BullMQ's own view of it. */
export function setUp(t, redis, options) {
  const name = `queue-${++queueCount}`;
  const place = { queue: name, connection: redis.url };
  const executor = new BullMQExecutor({ ...place, ...options });
  const uncaught = [];
  enableAsync({
    executor,
    onUncaught: (error, method, args) => uncaught.push({ error, method, args, tenant: tenants.getStore() }),
  });
  script.body = (...args) => args;
  const client = new Redis(redis.url, { maxRetriesPerRequest: null, retryStrategy: () => 50, disconnectTimeout: 50 });
  const queue = new Queue(name, { connection: client }).on("error", () => {});
  t.after(async () => {
    await shutdownAsync({ timeout: 0 });
    client.disconnect();
  });
  return { name, place, executor, uncaught, client, queue, work: (more) => startWorker({ ...place, ...more }) };
}

/** Starts Node in the project. `output` grows as it prints, and `exit` gives its code or signal. */
export function spawnNode(t, args, { cwd = project.directory, env } = {}) {
  const { child, closed } = start(t, args, { cwd, env, stdio: ["ignore", "pipe", "pipe"] });
  const running = {
    output: "",
    pid: child.pid,
    kill: (signal) => child.kill(signal),
    exit: closed.then(([code, signal]) => code ?? signal),
    async printed(pattern) {
      await until(() => pattern.test(running.output) || child.stdout.closed);
      if (!pattern.test(running.output)) throw new Error(`It ended without printing ${pattern}:\n${running.output}`);
    },
  };
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (text) => (running.output += text));
  return running;
}

/** Runs `async-weave worker` on `args`, and waits until it serves. */
export async function spawnWorker(t, { queue, connection }, args, options) {
  const worker = spawnNode(t, [COMMAND, "worker", "--queue", queue, "--redis", connection, ...args], options);
  await worker.printed(/^Serving/m);
  return worker;
}

let moduleCount = 0;

/** Writes a module that has the woven methods and the package in scope, and gives its path. */
export function writeModule(code) {
  const name = `out/module-${++moduleCount}.js`;
  project.write({
    [name]: `
      import { currentTask, enableAsync, shutdownAsync } from "async-weave";
      import { BullMQExecutor, startWorker } from "async-weave/bullmq";
      import { Jobs, script } from "./jobs.js";
      ${code}`,
  });
  return name;
}
