// Keeps nested calls from deadlocking. It records which task waits for which, and when every slot of a pool is held by
// a task that waits, directly or through others, for work queued on that pool, each waiter lends its slot to that work.
import { activities, type Activity, type Scope } from "../task/run.js";
import { QUEUED } from "../task/phase.js";
import { asyncHooks, onMicrotask } from "../support/platform.js";
import { shared } from "../support/shared.js";
import type { CallTask } from "../task/task.js";

/** The part of a pool that lending needs. */
export interface Lender {
  readonly queueLength: number;
  /** It has no limit to keep, so it lends to each waiter without regard to the others. */
  readonly lendsFreely?: boolean;
  /** The tasks that hold its slots, if it is running and `test` is true of them all. */
  holdersIfAll(test: (holder: CallTask) => boolean): CallTask[] | undefined;
  lend(holder: CallTask, borrower: CallTask): void;
}

/** The pools whose queue may hold something that a task waits for. */
const watch = /* @__PURE__ */ shared("lending", () => ({ pools: new Set<Lender>(), checkRequested: false }));

function poolQueueing(task: CallTask): Lender | undefined {
  return task.phase === QUEUED ? task.owner!.lender : undefined;
}

function recordWait(waiter: Activity, target: CallTask): void {
  let awaited = (waiter.awaited ??= []);
  if (awaited.at(-1) === target) return;
  if (awaited.length > waiter.sweepAt) {
    awaited = waiter.awaited = awaited.filter((task) => !task.outcome);
    waiter.settledCount = 0;
    waiter.sweepAt = 2 * awaited.length + 8;
  }
  awaited.push(target);
}

/**
 * Without `AsyncLocalStorage`, nothing tells whose wait it is when an `async` body returns a future, because that is
 * followed on a later microtask. The task that made the call is taken for the waiter.
 */
export const callers = asyncHooks ? undefined : /* @__PURE__ */ new WeakMap<CallTask, Scope | undefined>();

/** Notes that the running task, if there is one, waits for `target`. */
export function noteWait(target: CallTask): void {
  const waiter = activities.getStore() ?? callers?.get(target);
  if (!waiter?.task) return;
  recordWait(waiter, target);
  watchQueued(target);
}

/** Has the pool that queues `task` checked for a stall, now and after every change. */
export function watchQueued(task: CallTask): void {
  const pool = poolQueueing(task);
  if (pool) watch.pools.add(pool);
  requestStallCheck();
}

export function requestStallCheck(): void {
  if (!watch.pools.size || watch.checkRequested) return;
  watch.checkRequested = true;
  onMicrotask(breakStalls);
}

function isWaiting({ activity }: CallTask): boolean {
  if (!activity?.awaited) return false;
  while (activity.awaited[activity.settledCount]?.outcome) activity.settledCount++;
  return activity.settledCount < activity.awaited.length;
}

/** A task queued on `pool` that `holder` waits for: itself, through running tasks, or through another stalled pool. */
function findBlocker(holder: CallTask, pool: Lender): CallTask | undefined {
  // A set's iteration reaches what is added meanwhile, which makes this a breadth-first search.
  const waiters = new Set([holder]);
  const otherPools = new Set<Lender>();
  for (const waiter of waiters) {
    if (!isWaiting(waiter)) continue;
    const { awaited, settledCount } = waiter.activity!;
    for (let index = settledCount; index < awaited!.length; index++) {
      const target = awaited![index]!;
      const queuedOn = poolQueueing(target);
      if (queuedOn === pool) return target;
      if (queuedOn && !otherPools.has(queuedOn)) {
        otherPools.add(queuedOn);
        queuedOn.holdersIfAll(isWaiting)?.forEach((other) => waiters.add(other));
      } else if (!queuedOn && !target.outcome) waiters.add(target);
    }
  }
  return undefined;
}

function breakStalls(): void {
  watch.checkRequested = false;
  for (const pool of watch.pools) {
    if (!pool.queueLength) {
      watch.pools.delete(pool);
      continue;
    }
    const holders = pool.holdersIfAll(isWaiting);
    if (!holders || !(pool.lendsFreely || holders.every((holder) => findBlocker(holder, pool)))) continue;
    // Slots take turns, which keeps every holder near the end of a deep chain of calls, and so its search short.
    holders.sort((one, other) => one.slot!.lenders.length - other.slot!.lenders.length);
    // The blocker jumps the queue: giving the slot to the queue's head would let work that does not nest pass the limit.
    for (const holder of holders) {
      const blocker = findBlocker(holder, pool);
      if (blocker) pool.lend(holder, blocker);
    }
  }
}
