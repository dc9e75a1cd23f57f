import type { JobsOptions } from "bullmq";
import { EXECUTOR_OPTION_NAMES, type ExecutorOptions } from "../executors/executor.js";
import { checkKeys, isRecord, type NumberOption, readCount, rejectOption } from "../support/read-options.js";
import { LONGEST_DELAY } from "../support/platform.js";
import { Connector, type RedisConnection } from "./connection.js";

interface QueueOptions extends ExecutorOptions {
  /** The BullMQ queue's name, with no colon. Use it for nothing else. */
  readonly queue: string;
  /** Where Redis is. There is no default. */
  readonly connection: RedisConnection;
  /** What BullMQ's keys start with. Default: `"bull"`. */
  readonly prefix?: string | undefined;
  /** The most bytes of encoded arguments and context, and of an encoded result; from 1. Default: 1,048,576. */
  readonly maxBytes?: NumberOption | undefined;
}

export interface Backoff {
  /** `exponential` doubles the delay after each attempt. */
  readonly type: "fixed" | "exponential";
  /** Milliseconds before the second attempt. */
  readonly delay: NumberOption;
  /** The share of each delay that is random; from 0 to 1. Default: 0. */
  readonly jitter?: NumberOption | undefined;
}

export interface BullMQExecutorOptions extends QueueOptions {
  /** How many times a job that fails is run; from 1. Default: 1. */
  readonly attempts?: NumberOption | undefined;
  /** The wait between attempts. A number is a fixed wait in milliseconds. Default: none. */
  readonly backoff?: NumberOption | Backoff | undefined;
  /** From 0, which runs first, to 2,097,151. Default: 0. */
  readonly priority?: NumberOption | undefined;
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
}

export interface QueueSettings {
  readonly queue: string;
  readonly prefix: string;
  readonly connector: Connector;
  readonly maxBytes: number;
}

export interface ExecutorSettings extends QueueSettings {
  readonly enqueueTimeout: number;
  readonly jobOptions: { readonly void: JobsOptions; readonly future: JobsOptions };
}

export interface WorkerSettings extends QueueSettings {
  readonly concurrency: number;
  readonly locking: { lockDuration: number; stalledInterval: number; maxStalledCount: number };
}

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const LOWEST_PRIORITY = 2 ** 21 - 1;

function readBounded(owner: string, option: string, value: unknown, least: number, most = LONGEST_DELAY) {
  const count = readCount(owner, option, value, least);
  if (count === undefined || count <= most) return count;
  return rejectOption(owner, option, `a whole number from ${least} to ${most}`, value);
}

function readQueueOptions(owner: string, options: QueueOptions, others: readonly string[]): QueueSettings {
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
  return { queue, prefix, maxBytes, connector: new Connector(owner, options.connection) };
}

function readBackoff(owner: string, backoff: unknown): JobsOptions["backoff"] {
  if (!isRecord(backoff)) return readBounded(owner, "backoff", backoff, 0);
  checkKeys(`${owner}'s backoff`, backoff, ["type", "delay", "jitter"]);
  const { type, delay = null, jitter = 0 } = backoff;
  if (type !== "fixed" && type !== "exponential") rejectOption(owner, "backoff.type", `"fixed" or "exponential"`, type);
  const share = typeof jitter === "string" && jitter.trim() ? Number(jitter) : jitter;
  if (typeof share !== "number" || !(share >= 0 && share <= 1)) {
    rejectOption(owner, "backoff.jitter", "a number from 0 to 1", jitter);
  }
  return { type, delay: readBounded(owner, "backoff.delay", delay, 0)!, jitter: share };
}

/** By age and never by count, since a count would let a burst push out an outcome that a caller has yet to read. */
function readRetention(owner: string, option: string, value: unknown, fallback: number): { age: number } | false {
  const duration = readCount(owner, option, value, MINUTE) ?? fallback;
  return duration < Infinity && { age: Math.ceil(duration / 1000) };
}

export function readExecutorOptions(owner: string, options: BullMQExecutorOptions): ExecutorSettings {
  const names = ["attempts", "backoff", "priority", "enqueueTimeout", "keepFailed", "keepResults"];
  const settings = readQueueOptions(owner, options, names);
  const given = {
    attempts: readBounded(owner, "attempts", options.attempts, 1),
    backoff: readBackoff(owner, options.backoff),
    priority: readBounded(owner, "priority", options.priority, 0, LOWEST_PRIORITY),
    removeOnFail: readRetention(owner, "keepFailed", options.keepFailed, 7 * DAY),
  };
  // BullMQ goes through every key of a job's options several times.
  const common = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  return {
    ...settings,
    enqueueTimeout: readBounded(owner, "enqueueTimeout", options.enqueueTimeout, 1) ?? 10_000,
    jobOptions: {
      void: { ...common, removeOnComplete: true },
      future: { ...common, removeOnComplete: readRetention(owner, "keepResults", options.keepResults, DAY) },
    },
  };
}

export function readWorkerOptions(owner: string, options: BullMQWorkerOptions): WorkerSettings {
  return {
    ...readQueueOptions(owner, options, ["concurrency", "lockDuration", "stalledInterval", "maxStalledCount"]),
    concurrency: readBounded(owner, "concurrency", options.concurrency, 1) ?? 1,
    locking: {
      lockDuration: readBounded(owner, "lockDuration", options.lockDuration, 100) ?? 30_000,
      stalledInterval: readBounded(owner, "stalledInterval", options.stalledInterval, 100) ?? 30_000,
      maxStalledCount: readBounded(owner, "maxStalledCount", options.maxStalledCount, 0) ?? 1,
    },
  };
}
