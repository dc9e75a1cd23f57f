// A call's options, in BullMQ's own terms, so that they hold across machines and restarts.
import { createHash } from "node:crypto";
import type { JobsOptions } from "bullmq";
import type { CallPolicy } from "../policies/call-policy.js";
import type { BackoffSettings, PolicyValues } from "../policies/options.js";
import { InvalidOptionError } from "../support/errors.js";
import { describeMethod } from "../support/method.js";
import type { CallTask } from "../task/task.js";

/** BullMQ stores its options as JSON, which has no `Infinity`. */
const MOST_ATTEMPTS = 2 ** 31 - 1;
const LONGEST_KEY = 200;
const KEY_TYPES = new Set(["string", "number", "bigint", "boolean"]);

/** BullMQ goes through every key of a job's options several times, and an unset one must not hide a default. */
function withoutUnset<Options extends object>(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Options;
}

/** BullMQ keeps a backoff's `maxDelay` but has no use for it. Our worker applies it. */
export function toJobOptions({ attempts, backoff, priority, delay }: PolicyValues): JobsOptions {
  return withoutUnset({
    attempts: attempts && Math.min(attempts, MOST_ATTEMPTS),
    backoff: backoff && withoutUnset<BackoffSettings>(backoff),
    priority,
    delay: delay && Math.ceil(delay),
  }) as JobsOptions;
}

function refuse(task: CallTask, problem: string): never {
  throw new InvalidOptionError(`${describeMethod(task.method)} on executor "${task.executor}" was refused: ${problem}`);
}

/** Keys are the same as they would be in a `Map`, so 1 is not "1". */
function uniqueId(task: CallTask, methodId: string, key: unknown): string {
  if (!KEY_TYPES.has(typeof key)) {
    refuse(
      task,
      `BullMQ cannot compare a key of type ${typeof key} across processes. Make key give a string or a number.`,
    );
  }
  const text = typeof key === "string" ? JSON.stringify(key) : `${key}${typeof key === "bigint" ? "n" : ""}`;
  return `${methodId}:${text.length > LONGEST_KEY ? createHash("sha256").update(text).digest("hex") : text}`;
}

/**
 * @param defaults The executor's.
 * @throws InvalidOptionError for what BullMQ cannot honour, or what the call's `key` threw.
 */
export function jobOptionsFor(task: CallTask, methodId: string, defaults: JobsOptions): JobsOptions {
  const policy = task.policy as CallPolicy | undefined;
  if (!policy) return defaults;
  const { settings } = policy;
  const { limit = Infinity, key, unique, attempts = 1, retryIf, delay, onAbort } = settings;
  if (limit < Infinity) {
    const scope = key ? "each key" : "one method";
    refuse(
      task,
      `BullMQ has no limit for ${scope}. Remove limit, or use a queue of its own and set its workers' concurrency.`,
    );
  }
  if (policy.isLocal && (attempts > 1 || retryIf || delay || unique)) {
    refuse(
      task,
      "another executor passed it on, and keeps its attempts, delay and unique in memory, where a restart would lose " +
        "them. Name the BullMQExecutor itself as the method's executor.",
    );
  }
  if (unique && onAbort && task.kind === "void") {
    refuse(
      task,
      "a signal cannot cancel a void job that other calls may share. Leave out the signal, or return a promise.",
    );
  }
  return {
    ...defaults,
    ...toJobOptions(settings),
    ...(unique && { deduplication: { id: uniqueId(task, methodId, policy.key) } }),
  };
}
