// A woven module of portable methods, and what the tests need around it.
import { after, before } from "node:test";
import { pathToFileURL } from "node:url";
import { format } from "node:util";
import { enableAsync, shutdownAsync } from "async-weave";
import { BullMQExecutor, startWorker } from "async-weave/bullmq";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { buildFileByFile } from "../support/compile.js";
import { createProject, root, start } from "../support/project.js";
import { until } from "../support/waiting.js";
import { atEnd } from "./cleanup.js";
import { startRedis } from "./redis-server.js";

export { failureOf, until } from "../support/waiting.js";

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

/** One server for a whole file. */
export function sharedRedis() {
  const redis = {};
  before(async () => Object.assign(redis, await startRedis()));
  after(() => redis.stop());
  return redis;
}

export async function ownRedis(t, options) {
  const redis = await startRedis(options);
  atEnd(t, () => redis.stop());
  return redis;
}

let queueCount = 0;

/** Makes a BullMQExecutor on a new queue the default. `queue` is BullMQ's own view of it. */
export function setUp(t, redis, options) {
  const name = `queue-${++queueCount}`;
  const place = { queue: name, connection: redis.url };
  const executor = new BullMQExecutor({ ...place, enqueueTimeout: 120_000, ...options });
  const uncaught = [];
  enableAsync({
    executor,
    onUncaught: (error, method, args) => uncaught.push({ error, method, args, tenant: tenants.getStore() }),
  });
  script.body = (...args) => args;
  const client = new Redis(redis.url, {
    maxRetriesPerRequest: null,
    retryStrategy: () => 50,
    disconnectTimeout: 50,
    tls: redis.tls,
  });
  const queue = new Queue(name, { connection: client }).on("error", () => {});
  const workers = [];
  function work(more) {
    workers.push(startWorker({ ...place, ...more }));
    return workers.at(-1);
  }
  atEnd(t, async () => {
    await shutdownAsync({ timeout: 0 });
    // That leaves a slow worker closing, and its last reports would go to the next test's handler.
    await Promise.all(workers.map((worker) => worker.shutdown()));
    client.disconnect();
  });
  return { name, place, executor, uncaught, client, queue, work };
}

/** Takes over `console.error`, and gives a function that lists the lines which match a pattern. */
export function captureLog(t) {
  const lines = [];
  t.mock.method(console, "error", (...args) => lines.push(format(...args)));
  return (pattern = /./) => lines.filter((line) => pattern.test(line));
}

/** A client for the length of a test. */
export function connectTo(t, connection, options) {
  const client = new Redis(connection, { maxRetriesPerRequest: null, disconnectTimeout: 50, ...options });
  atEnd(t, () => client.disconnect());
  return client.on("error", () => {});
}

/** Gives a replica of `primary` that has caught up. */
export async function ownReplica(t, primary) {
  const replica = await ownRedis(t, { more: ["--replicaof", primary.host, String(primary.port)] });
  const client = connectTo(t, replica.url);
  await until(async () => /master_link_status:up/.test(await client.info("replication")));
  return replica;
}

/** Waits until the replica has all that the primary has now. Both are clients. */
export async function untilReplicated(primary, replica) {
  const mark = String(await primary.incr("replication-mark"));
  await until(async () => (await replica.get("replication-mark")) === mark);
}

/** What time does to the locks of a worker that has died. A lock short enough to wait for could lapse on a live one. */
export async function expireLocks(client, queue) {
  await client.del(await client.keys(queue.toKey("*:lock")));
}

/** Waits until Redis has answered `times` times with the error `code`. */
export function untilRefused(client, code, times) {
  const pattern = new RegExp(`errorstat_${code}:count=(\\d+)`);
  return until(async () => pattern.exec(await client.info("errorstats"))?.[1] >= times);
}

/** Waits until a caller has signed for a failed job's error. */
export function untilReceived(queue) {
  return until(async () => (await queue.getFailed()).some(({ progress }) => progress.received));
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
      import { BullMQExecutor, startWorker, stored } from "async-weave/bullmq";
      import { Jobs, script } from "./jobs.js";
      ${code}`,
  });
  return name;
}
