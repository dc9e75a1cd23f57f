import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { InvalidOptionError } from "../../runtime/support/errors.js";
import { ignore } from "../../runtime/support/platform.js";
import { readDelay } from "../../runtime/support/read-options.js";
import { portableMethods } from "../../runtime/portable/portable.js";
import { shutdownAsync } from "../../runtime/calls/shutdown.js";
import { readArguments } from "./read-arguments.js";
import { UsageError } from "./usage-error.js";

const HELP = `Usage: async-weave worker --queue <name> --redis <url> [options] <modules...>

Loads the modules, JavaScript or TypeScript, and runs their portable methods as jobs arrive on a BullMQ queue.
SIGTERM or SIGINT lets the running jobs finish and then exits. A second signal returns them to the queue at once.

Options:
      --queue <name>           The queue that the BullMQExecutor adds to
      --redis <url>            Such as redis://host:6379. Default: the variable ASYNC_WEAVE_REDIS_URL
      --concurrency <n>        How many jobs run at once. Default: 1
      --prefix <text>          What BullMQ's keys start with. Default: bull
      --max-bytes <n>          The limit on a job's arguments, and on its result. Default: 1048576
      --lock-duration <ms>     How long a worker may be silent before its job is stalled. Default: 30000
      --stalled-interval <ms>  The time between checks for stalled jobs. Default: 30000
      --max-stalled-count <n>  How many times a job may stall and still run again. Default: 1
      --unknown-job-timeout <ms>
                               How long a job that is unknown here goes back for another worker. Default: 900000
      --socket-timeout <ms>    How long Redis may owe an answer before the connection is replaced. Default: 5000
      --shutdown-timeout <ms>  How long to drain before returning jobs to the queue. Default: no limit
  -h, --help                   Show this`;

const text = { type: "string" } as const;
const OPTIONS = {
  queue: text,
  redis: text,
  concurrency: text,
  prefix: text,
  "max-bytes": text,
  "lock-duration": text,
  "stalled-interval": text,
  "max-stalled-count": text,
  "unknown-job-timeout": text,
  "socket-timeout": text,
  "shutdown-timeout": text,
  help: { type: "boolean", short: "h" },
} as const;

/** How long the loaded modules' own sockets and timers may delay the exit. */
const EXIT_GRACE_MS = 500;

function checkPeers(): void {
  const missing = ["bullmq", "ioredis"].filter((name) => {
    try {
      return !createRequire(import.meta.url).resolve(name);
    } catch {
      return true;
    }
  });
  if (missing.length)
    throw new UsageError(`The worker needs ${missing.join(" and ")}: npm install ${missing.join(" ")}`);
}

/** Tells whether they all loaded. */
async function loadModules(paths: readonly string[]): Promise<boolean> {
  // Not a literal, so that the loader is no part of this command's types or start-up.
  const loader = "async-weave/register";
  if (paths.some((path) => /\.[cm]?tsx?$/.test(path))) await import(loader);
  for (const path of paths) {
    try {
      await import(pathToFileURL(resolve(path)).href);
    } catch (error) {
      console.error(`async-weave: ${path} failed to load: ${inspect(error)}`);
      return false;
    }
  }
  return true;
}

function nextSignal(): Promise<string> {
  return new Promise((onSignal) => process.on("SIGTERM", onSignal).on("SIGINT", onSignal));
}

async function serve(args: string[]): Promise<number> {
  const { values, positionals: modules } = readArguments(args, OPTIONS, HELP);
  if (values.help) {
    console.log(HELP);
    return 0;
  }
  const { queue, redis: url = process.env.ASYNC_WEAVE_REDIS_URL } = values;
  if (!queue) throw new UsageError(`Name the queue with --queue.\n\n${HELP}`);
  if (!url) throw new UsageError(`Say where Redis is, with --redis or ASYNC_WEAVE_REDIS_URL.\n\n${HELP}`);
  if (!modules.length) throw new UsageError(`Name the modules that hold the portable methods.\n\n${HELP}`);
  const absent = modules.find((path) => !existsSync(path));
  if (absent !== undefined) throw new UsageError(`There is no file ${absent}.`);
  const timeout = readDelay("worker", "--shutdown-timeout", values["shutdown-timeout"], 0);
  const socketTimeout = readDelay("worker", "--socket-timeout", values["socket-timeout"], 1);
  checkPeers();
  const { startWorker } = await import("../../runtime/bullmq.js");

  if (!(await loadModules(modules))) return 1;
  if (!portableMethods.size) {
    throw new UsageError(
      `There is no portable method in ${modules.join(", ")}. Add @Async({ portable: true }) to one.`,
    );
  }
  const worker = startWorker({
    queue,
    connection: { url, socketTimeout },
    concurrency: values.concurrency,
    prefix: values.prefix,
    maxBytes: values["max-bytes"],
    lockDuration: values["lock-duration"],
    stalledInterval: values["stalled-interval"],
    maxStalledCount: values["max-stalled-count"],
    unknownJobTimeout: values["unknown-job-timeout"],
  });
  const stopped = nextSignal();
  const methods = [...portableMethods.keys()].join(", ");
  const isConnected = await Promise.race([worker.whenConnected(), stopped.then(ignore)]);
  if (isConnected) console.log(`Serving queue "${queue}": ${methods}`);
  if (isConnected === false) {
    // The worker has said why.
    await shutdownAsync({ timeout });
    return 1;
  }

  console.log(`${await stopped}: draining ${worker.stats.active} running.`);
  const hurried = nextSignal().then(() => shutdownAsync({ timeout: 0 }));
  const { cancelled } = await Promise.race([shutdownAsync({ timeout }), hurried]);
  // After a timeout, `shutdownAsync` does not wait for all of the worker's closing.
  await worker.shutdown();
  console.log(cancelled ? `Stopped, with ${cancelled} unfinished.` : "Stopped.");
  return 0;
}

/**
 * Runs `async-weave worker` until a signal stops it, and gives the exit code.
 * @throws UsageError
 */
export async function runWorkerCommand(args: string[]): Promise<number> {
  try {
    return await serve(args);
  } catch (error) {
    if (!(error instanceof UsageError || error instanceof InvalidOptionError)) throw error;
    // A URL in the wrong place would be quoted, with its password.
    throw new UsageError(error.message.replace(/(rediss?:\/\/)[^\n]*@/g, "$1***@"));
  } finally {
    setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
  }
}
