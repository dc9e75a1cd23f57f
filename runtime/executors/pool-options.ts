import { InvalidOptionError } from "../support/errors.js";
import { type NumberOption, readCount, rejectOption } from "../support/read-options.js";
import type { Task } from "../task/call.js";
import type { ExecutorOptions, PriorityOption } from "./executor.js";
import type { RateOption } from "./rate.js";

const POLICIES = ["abort", "caller-runs", "discard", "discard-oldest"] as const;

export type RejectionPolicy = (typeof POLICIES)[number];

/**
 * Deals with a task that a full pool cannot take: throw or `task.reject(error)` to refuse it, `task.run()` to run it
 * past the limit, or `other.execute(task)`. A task still untouched when this returns (or its promise settles) is discarded.
 */
export type RejectionHandler = (task: Task) => unknown;

export interface PoolSizes {
  /** How many tasks run at once while the queue has room. Default: 8, or `maxSize` if that is less. */
  readonly coreSize?: NumberOption | undefined;
  /** How many run at once when the queue is full. Above `coreSize`, it needs a `queueCapacity`. Default: `coreSize`. */
  readonly maxSize?: NumberOption | undefined;
  /** Both sizes in one: `8`, or a range such as `"2-8"`. */
  readonly poolSize?: NumberOption | undefined;
  /** How many tasks may wait; from 0. Default: no limit, with one warning at a backlog of 10,000. */
  readonly queueCapacity?: NumberOption | undefined;
}

export interface PoolOptions extends PoolSizes, ExecutorOptions, PriorityOption, RateOption {
  /** What becomes of a call when the pool and its queue are full. `"CALLER_RUNS"` reads too. Default: `"abort"`. */
  readonly rejection?: RejectionPolicy | RejectionHandler | (string & {}) | undefined;
}

/** The sizes in force. `Infinity` is no limit. */
export interface PoolLimits {
  readonly coreSize: number;
  readonly maxSize: number;
  readonly queueCapacity: number;
}

export const SIZE_OPTION_NAMES = ["coreSize", "maxSize", "poolSize", "queueCapacity"];

function readSizes(owner: string, { coreSize, maxSize, poolSize }: PoolSizes): (number | undefined)[] {
  if (poolSize === undefined) {
    return [
      readCount(owner, "coreSize", coreSize, maxSize === undefined ? 1 : 0),
      readCount(owner, "maxSize", maxSize, 1),
    ];
  }
  if (coreSize !== undefined || maxSize !== undefined) {
    throw new InvalidOptionError(`${owner}: give poolSize, or coreSize and maxSize, but not both.`);
  }
  const [, core, max = core] = /^\s*(\d+)\s*(?:-\s*(\d+)\s*)?$/.exec(String(poolSize)) ?? [];
  if (Number(max) >= Math.max(1, Number(core))) return [Number(core), Number(max)];
  return rejectOption(owner, "poolSize", 'a whole number from 1 or a rising range such as "2-8"', poolSize);
}

/** Reads sizes over `current` ones. A maximum that only followed the core size goes on following it. */
export function readLimits(owner: string, sizes: PoolSizes, current: PoolLimits): PoolLimits {
  const [givenCore, givenMax] = readSizes(owner, sizes);
  const coreSize = givenCore ?? Math.min(current.coreSize, givenMax ?? Infinity);
  const maxSize = givenMax ?? (current.maxSize > current.coreSize ? Math.max(current.maxSize, coreSize) : coreSize);
  const queueCapacity = readCount(owner, "queueCapacity", sizes.queueCapacity, 0) ?? current.queueCapacity;
  if (maxSize < coreSize) rejectOption(owner, "maxSize", `a whole number from coreSize (${coreSize})`, maxSize);
  // As in Spring, a core size of 0 runs one task at a time until the queue fills, and "0-9" with no bound runs nine.
  const isWholeRange = sizes.poolSize !== undefined && queueCapacity === Infinity;
  const limits = { coreSize: coreSize || (isWholeRange ? maxSize : 1), maxSize, queueCapacity };
  if (maxSize === limits.coreSize || queueCapacity < Infinity) return limits;
  throw new InvalidOptionError(
    `${owner}: maxSize (${maxSize}) would never be reached, because a pool passes coreSize (${coreSize}) only when ` +
      `its queue is full. Set queueCapacity, or make the sizes equal.`,
  );
}

export function readRejection(owner: string, rejection: unknown = "abort"): RejectionPolicy | RejectionHandler {
  if (typeof rejection === "function") return rejection as RejectionHandler;
  const spelling = typeof rejection === "string" && rejection.trim().toLowerCase().replaceAll("_", "-");
  return (
    POLICIES.find((policy) => policy === spelling) ??
    rejectOption(owner, "rejection", `"${POLICIES.join('", "')}" or a function`, rejection)
  );
}
