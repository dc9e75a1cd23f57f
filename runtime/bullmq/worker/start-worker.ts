import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "bullmq";
import { withoutContext } from "../../task/context.js";
import { InvalidOptionError } from "../../support/errors.js";
import { finishesWithin } from "../../executors/drain.js";
import type { ExecutorStats, ShutdownOptions, ShutdownResult } from "../../executors/executor.js";
import { registry } from "../../executors/registry.js";
import { closeInstances, container } from "../../portable/instances.js";
import { ignore } from "../../support/platform.js";
import { shared } from "../../support/shared.js";
import { reporting } from "../../task/uncaught.js";
import { JobAttempt, type WorkerParts } from "./job-attempt.js";
import { JobExecutor } from "./job-executor.js";
import { JobSource, RETRY_MS } from "./job-source.js";
import { LastFailures } from "./last-failures.js";
import { isLostLock, sayLockLost } from "./lost-lock.js";
import { NoteWatch } from "./note-watch.js";
import { type BullMQWorkerOptions, readWorkerOptions, type WorkerSettings } from "../options.js";
import { Connections } from "../redis/connections.js";
import { JobStore } from "../redis/job-store.js";
import { isCluster, isPassing, isReply } from "../redis/refusals.js";

export interface BullMQWorker {
  /** Counts attempts, not jobs. */
  readonly stats: ExecutorStats;
  /**
   * Resolves to `true` once the worker has reached its queue, or to `false` if it is shut down first. A worker shuts
   * itself down, and logs why, if the server is one that it can never use, such as a node of a Cluster.
   */
  whenConnected(): Promise<boolean>;
  /**
   * Takes no more jobs, waits for those that are running, and disconnects. At the timeout it aborts their signals and
   * returns them to the queue. `shutdownAsync` does the same for every worker.
   */
  shutdown(options?: ShutdownOptions): Promise<ShutdownResult>;
  /** Shuts down, with no timeout. */
  [Symbol.asyncDispose](): Promise<void>;
}

/** What a shutdown allows, after the jobs have ended, for Redis to record them. */
const RECORDING_MS = 3000;
/** What it then allows for callers to take their failures, and again for the handler. */
const REPORTING_MS = 1000;

const workers = /* @__PURE__ */ shared("bullmq-workers", () => ({ count: 0 }));

/** Gives `true` once Redis lets this user at the queue, or `false` if it never will, or the worker is shut down. */
async function reachQueue(store: JobStore, connections: Connections, executor: JobExecutor): Promise<boolean> {
  while (executor.takesJobs) {
    try {
      await store.probe();
      return executor.takesJobs;
    } catch (error) {
      connections.report(error, !isReply(error) || isPassing(error));
      if (isCluster(error)) break;
      await sleep(RETRY_MS, undefined, { ref: false });
    }
  }
  return false;
}

function start(options: BullMQWorkerOptions, settings: WorkerSettings): BullMQWorker {
  const { queue, prefix, address, silenceTimeout, log, concurrency, locking } = settings;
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
      connections.close();
      // Another worker of this process may still need the instances.
      if (!--workers.count) await closeInstances();
    },
  });
  workers.count++;
  const connections = new Connections(address, { silenceTimeout, log, resends: true });
  const connection = connections.open();
  const store = new JobStore(connection, settings);
  const notes = new NoteWatch(connection, store);
  const lastFailures = new LastFailures(notes);
  const parts: WorkerParts = { executor, store, notes, lastFailures, settings };
  const run = (job: Job): Promise<unknown> => new JobAttempt(parts, job).run();
  const source = new JobSource(queue, run, {
    connection,
    prefix,
    concurrency,
    ...locking,
    runRetryDelay: RETRY_MS,
    autorun: false,
  });

  source.on("error", (error) => {
    if (source.closing) return;
    if (isLostLock(error)) sayLockLost(log, error.message);
    else connections.report(error);
  });
  source.on("failed", (job) => job?.deferredFailure && new JobAttempt(parts, job).reportAbandoned());

  async function serve(): Promise<unknown> {
    if (!(await reachQueue(store, connections, executor))) return executor.takesJobs && executor.shutdown();
    // This fails for a Redis that is too old for BullMQ.
    await source.waitUntilReady();
    // So that the first job already has the container's executors, decorators and handler.
    if (executor.takesJobs) await container.start?.();
    markConnected(true);
    return source.run();
  }
  serve().catch((error) => {
    connections.report(error);
    return executor.shutdown().catch(ignore);
  });
  return {
    get stats() {
      return executor.stats;
    },
    whenConnected: () => connected,
    shutdown: (shutdownOptions) => executor.shutdown(shutdownOptions),
    [Symbol.asyncDispose]: () => executor[Symbol.asyncDispose](),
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
