import type { Job } from "bullmq";
import { withoutContext } from "../task/context.js";
import { InvalidOptionError } from "../support/errors.js";
import { finishesWithin } from "../executors/drain.js";
import type { ExecutorStats, ShutdownOptions, ShutdownResult } from "../executors/executor.js";
import { registry } from "../executors/registry.js";
import { ignore } from "../support/platform.js";
import { reporting } from "../task/uncaught.js";
import { JobAttempt, type WorkerParts } from "./job-attempt.js";
import { JobExecutor } from "./job-executor.js";
import { JobSource } from "./job-source.js";
import { LastFailures } from "./last-failures.js";
import { NoteWatch } from "./note-watch.js";
import { type BullMQWorkerOptions, readWorkerOptions, type WorkerSettings } from "./options.js";

export interface BullMQWorker {
  /** Counts attempts, not jobs. */
  readonly stats: ExecutorStats;
  /** Resolves to `true` once the worker has reached Redis, or to `false` if it is shut down first. */
  whenConnected(): Promise<boolean>;
  /**
   * Takes no more jobs, waits for those that are running, and disconnects. At the timeout it aborts their signals and
   * returns them to the queue. `shutdownAsync` does the same for every worker.
   */
  shutdown(options?: ShutdownOptions): Promise<ShutdownResult>;
}

/** What a shutdown allows, after the jobs have ended, for Redis to record them. */
const RECORDING_MS = 3000;
/** What it then allows for callers to take their failures, and again for the handler. */
const REPORTING_MS = 1000;

/** Says each problem once for each outage, since the client tries again every second. */
function logProblems(source: JobSource, { queue, connector }: WorkerSettings): void {
  let last: string | undefined;
  source.getBackend().on("ready", () => (last = undefined));
  source.on("error", (error) => {
    const { message } = connector.redact(error);
    if (message !== last && !source.closing) console.error("async-weave: the worker for queue %j: %s", queue, message);
    last = message;
  });
}

function start(options: BullMQWorkerOptions, settings: WorkerSettings): BullMQWorker {
  const { queue, prefix, connector, concurrency, locking, maxBytes } = settings;
  let markConnected: (isConnected: boolean) => void = ignore;
  const connected = new Promise<boolean>((resolve) => (markConnected = resolve));

  // First, since it can refuse its options, and nothing is open yet.
  const executor = new JobExecutor(options, settings, {
    setRoom: (room) => withoutContext(() => source.setRoom(room)),
    stopFetching: () => source.stopFetching(),
    async disconnect() {
      markConnected(false);
      await finishesWithin(source.whenQuiet(), RECORDING_MS);
      await lastFailures.settle(REPORTING_MS);
      await finishesWithin(Promise.all(reporting.unfinished), REPORTING_MS);
      notes.stop();
      await finishesWithin(source.close(true), REPORTING_MS);
      connector.closeAll();
    },
  });
  const connection = connector.open();
  const notes = new NoteWatch(connection);
  const lastFailures = new LastFailures(notes);
  const parts: WorkerParts = { executor, notes, lastFailures, maxBytes };
  const run = (job: Job): Promise<unknown> => new JobAttempt(parts, job).run();
  const source = new JobSource(queue, run, { connection, prefix, concurrency, ...locking, runRetryDelay: 1000 });

  logProblems(source, settings);
  source.on("ready", () => markConnected(true));
  source.on("failed", (job) => job?.deferredFailure && new JobAttempt(parts, job).reportAbandoned());
  return {
    get stats() {
      return executor.stats;
    },
    whenConnected: () => connected,
    shutdown: (shutdownOptions) => executor.shutdown(shutdownOptions),
  };
}

/**
 * Runs the jobs that a `BullMQExecutor` adds to `queue`, until it is shut down. Import the modules that hold the portable
 * methods first: nothing else can be run.
 */
export function startWorker(options: BullMQWorkerOptions): BullMQWorker {
  const settings = readWorkerOptions("startWorker", options);
  if (registry.gate.state !== "open") {
    throw new InvalidOptionError("startWorker: shutdownAsync has been called. Call enableAsync to take work again.");
  }
  // No job may see the context of whoever started the worker.
  return withoutContext(() => start(options, settings));
}
