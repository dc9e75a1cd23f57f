import type { JobsOptions } from "bullmq";
import { EXECUTOR_OPTION_NAMES, type ExecutorOptions } from "../executors/executor.js";
import { type Rate, readRate } from "../executors/rate.js";
import { type Backoff, readBackoff } from "../policies/options.js";
import {
  checkKeys,
  isRecord,
  type NumberOption,
  readCount,
  readPriority,
  rejectOption,
} from "../support/read-options.js";
import { LONGEST_DELAY } from "../support/platform.js";
import { toJobOptions } from "./job-options.js";
import { checkPeers } from "./peers.js";
import { type Address, readAddress, type RedisConnection } from "./redis/address.js";
import { ProblemLog } from "./redis/problem-log.js";

interface QueueOptions extends ExecutorOptions {
  /** The BullMQ queue's name, with no colon. Use it for nothing else. */
  readonly queue: string;
  /**
   * Where Redis is. There is no default. Its `socketTimeout` is how many milliseconds Redis may owe an answer before the
   * connection is replaced. Default: 5,000, or half of a shorter `enqueueTimeout`, but at least 1,000.
   */
  readonly connection: RedisConnection;
  /** What BullMQ's keys start with. Default: `"bull"`. */
  readonly prefix?: string | undefined;
  /** The most bytes of encoded arguments and context, and of an encoded result; from 1. Default: 1,048,576. */
  readonly maxBytes?: NumberOption | undefined;
}

export interface BullMQExecutorOptions extends QueueOptions {
  /** How many times a job that fails is run, unless its method says; from 1. Default: 1. */
  readonly attempts?: NumberOption | undefined;
  /** The wait between attempts, unless the method says. A number is a fixed wait in milliseconds. Default: none. */
  readonly backoff?: NumberOption | Backoff | undefined;
  /** The default for its methods; from 0, which runs first, to 2,097,151. Default: 0. */
  readonly priority?: NumberOption | undefined;
  /** How many jobs may start in each period, on all workers together. It is kept in Redis. Default: no limit. */
  readonly rate?: Rate | undefined;
  /** A call fails once Redis has taken no job for this many milliseconds since the call; from 1. Default: 10,000. */
  readonly enqueueTimeout?: NumberOption | undefined;
  /** Milliseconds that a failed job stays in Redis; from 60,000, or `Infinity`. Default: 7 days. */
  readonly keepFailed?: NumberOption | undefined;
  /** Milliseconds that a result which no caller has read stays in Redis; from 60,000, or `Infinity`. Default: 1 day. */
  readonly keepResults?: NumberOption | undefined;
}

export interface BullMQWorkerOptions extends QueueOptions {
  /** How many jobs run at once; from 1. Default: 1. */
  readonly concurrency?: NumberOption | undefined;
  /** Milliseconds that a worker may be silent before its job counts as stalled; from 100. Default: 30,000. */
  readonly lockDuration?: NumberOption | undefined;
  /** Milliseconds between checks for stalled jobs; from 100. Default: 30,000. */
  readonly stalledInterval?: NumberOption | undefined;
  /** How many times a job may stall and still be run again; from 0. Default: 1. */
  readonly maxStalledCount?: NumberOption | undefined;
  /**
   * Milliseconds for which a job whose method or format is unknown here goes back to the queue, with no attempt used, for
   * another worker. After that it fails; from 0, or `Infinity`. Default: 15 minutes.
   */
  readonly unknownJobTimeout?: NumberOption | undefined;
}

export interface QueueSettings {
  readonly queue: string;
  readonly prefix: string;
  readonly address: Address;
  readonly maxBytes: number;
}

interface SideSettings extends QueueSettings {
  readonly silenceTimeout: number;
  readonly log: ProblemLog;
}

export interface ExecutorSettings extends SideSettings {
  readonly rate: { readonly limit: number; readonly per: number } | undefined;
  readonly enqueueTimeout: number;
  readonly jobOptions: { readonly void: JobsOptions; readonly future: JobsOptions };
}

export interface WorkerSettings extends SideSettings {
  readonly unknownJobTimeout: number;
  readonly concurrency: number;
  readonly locking: { lockDuration: number; stalledInterval: number; maxStalledCount: number };
}

const SILENCE_MS = 5000;
const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;

function readBounded(owner: string, option: string, value: unknown, least: number): number | undefined {
  return readCount(owner, option, value, least, LONGEST_DELAY);
}

function readQueueOptions(owner: string, options: QueueOptions, others: readonly string[]): QueueSettings {
  checkPeers(owner);
  // Here `checkKeys` would show a URL that was given in place of the options.
  if (typeof options === "string") rejectOption(owner, "its argument", "{ queue, connection }", "...");
  checkKeys(owner, options, ["queue", "connection", "prefix", "maxBytes", ...others, ...EXECUTOR_OPTION_NAMES]);
  const { queue, prefix = "bull" } = options;
  if (typeof queue !== "string" || !queue || queue.includes(":")) {
    const shown = typeof queue === "string" ? queue.replace(/\/\/.*/s, "//...") : queue;
    rejectOption(owner, "queue", "a name that is not empty and has no colon", shown);
  }
  if (typeof prefix !== "string" || !prefix) rejectOption(owner, "prefix", "a string that is not empty", prefix);
  const maxBytes = readCount(owner, "maxBytes", options.maxBytes, 1) ?? 2 ** 20;
  return { queue, prefix, maxBytes, address: readAddress(owner, options.connection) };
}

function readQueueRate(owner: string, rate: Rate | undefined): ExecutorSettings["rate"] {
  const read = rate === undefined ? undefined : readRate(owner, rate);
  return read?.limit === Infinity ? undefined : read;
}

/** By age and never by count, since a count would let a burst push out an outcome that a caller has yet to read. */
function readRetention(owner: string, option: string, value: unknown, fallback: number): { age: number } | false {
  const duration = readCount(owner, option, value, MINUTE) ?? fallback;
  return duration < Infinity && { age: Math.ceil(duration / 1000) };
}

export function readExecutorOptions(owner: string, options: BullMQExecutorOptions): ExecutorSettings {
  const names = ["attempts", "backoff", "priority", "rate", "enqueueTimeout", "keepFailed", "keepResults"];
  const settings = readQueueOptions(owner, options, names);
  const { backoff } = options;
  const common = {
    ...toJobOptions({
      attempts: readBounded(owner, "attempts", options.attempts, 1),
      backoff: readBackoff(owner, isRecord(backoff) ? backoff : readBounded(owner, "backoff", backoff, 0)),
      priority: readPriority(owner, options.priority),
    }),
    removeOnFail: readRetention(owner, "keepFailed", options.keepFailed, 7 * DAY),
  };
  const enqueueTimeout = readBounded(owner, "enqueueTimeout", options.enqueueTimeout, 1) ?? 10_000;
  return {
    ...settings,
    enqueueTimeout,
    // A call that finds its connection dead should have time left for another.
    silenceTimeout: settings.address.silenceTimeout ?? Math.min(SILENCE_MS, Math.max(enqueueTimeout / 2, 1000)),
    log: new ProblemLog("executor", settings.queue),
    rate: readQueueRate(owner, options.rate),
    jobOptions: {
      void: { ...common, removeOnComplete: true },
      future: { ...common, removeOnComplete: readRetention(owner, "keepResults", options.keepResults, DAY) },
    },
  };
}

export function readWorkerOptions(owner: string, options: BullMQWorkerOptions): WorkerSettings {
  const names = ["concurrency", "lockDuration", "stalledInterval", "maxStalledCount", "unknownJobTimeout"];
  const settings = readQueueOptions(owner, options, names);
  return {
    ...settings,
    silenceTimeout: settings.address.silenceTimeout ?? SILENCE_MS,
    log: new ProblemLog("worker", settings.queue),
    unknownJobTimeout: readCount(owner, "unknownJobTimeout", options.unknownJobTimeout, 0) ?? 15 * MINUTE,
    concurrency: readBounded(owner, "concurrency", options.concurrency, 1) ?? 1,
    locking: {
      lockDuration: readBounded(owner, "lockDuration", options.lockDuration, 100) ?? 30_000,
      stalledInterval: readBounded(owner, "stalledInterval", options.stalledInterval, 100) ?? 30_000,
      maxStalledCount: readBounded(owner, "maxStalledCount", options.maxStalledCount, 0) ?? 1,
    },
  };
}
