// Keeps nested calls from deadlocking. When every place in a pool is held by a task that waits, directly or through
// others, for work queued on that pool, each waiter lends its place to that work. A key's limit is lent in the same way.
import { onMicrotask } from "../support/platform.js";
import { shared } from "../support/shared.js";
import { HELD, QUEUED } from "../task/phase.js";
import type { CallTask, TaskRun } from "../task/task.js";

/** A slot is held by a run. A place under a key is held by a task, which may itself still wait for a slot. */
export type Holder = TaskRun | CallTask;

/** A limit at which tasks wait. */
export interface Lender {
  /** It may yet have to lend. */
  needsWatching(): boolean;
  /** Each holder that waits lends, whatever the others do. */
  lendsFreely(): boolean;
  /** The holders that could lend now. */
  waitingHolders(): Holder[];
  lend(holder: Holder, borrower: CallTask): void;
}

const watched = /* @__PURE__ */ shared("lending", () => ({ lenders: new Set<Lender>(), checkRequested: false }));

/** The limit at which a task waits. */
function lenderFor(holder: Holder): Lender | undefined {
  const { phase, owner, policy } = holder as CallTask;
  return ((phase === QUEUED ? owner : phase === HELD && policy) as { readonly lender?: Lender }).lender;
}

function waitsOf(holder: Holder): TaskRun["waits"] {
  return ((holder as CallTask).latestRun ?? (holder as TaskRun)).waits;
}

export function isWaiting(holder: Holder): boolean {
  return !!(lenderFor(holder) ?? waitsOf(holder)?.isWaiting);
}

/** Has `lender` checked for a stall, now and after every change. */
export function watchForStall(lender: Lender | undefined): void {
  if (lender?.needsWatching()) watched.lenders.add(lender);
  requestStallCheck();
}

export function requestStallCheck(): void {
  if (!watched.lenders.size || watched.checkRequested) return;
  watched.checkRequested = true;
  onMicrotask(breakStalls);
}

/** A task waiting at `lender` that `holder` waits for: itself, through running tasks, or through another stalled limit. */
function findBlocker(holder: Holder, lender: Lender): CallTask | undefined {
  // A set's iteration reaches what is added meanwhile, which makes this a breadth-first search.
  const reached = new Set([holder]);
  const others = new Set<Lender>();
  for (const waiter of reached) {
    const other = lenderFor(waiter);
    if (other === lender) return waiter as CallTask;
    if (other && others.has(other)) continue;
    if (other) others.add(other);
    for (const next of other?.waitingHolders() ?? ((isWaiting(waiter) && waitsOf(waiter)) || [])) {
      if (lenderFor(next) === lender) return next as CallTask;
      reached.add(next);
    }
  }
  return undefined;
}

function breakStalls(): void {
  watched.checkRequested = false;
  for (const lender of watched.lenders) {
    if (!lender.needsWatching()) {
      watched.lenders.delete(lender);
      continue;
    }
    const holders = lender.waitingHolders();
    if (!lender.lendsFreely() && !holders.every((holder) => findBlocker(holder, lender))) continue;
    // The blocker jumps the queue: giving the place to the queue's head would let work that does not nest pass the limit.
    for (const holder of holders) {
      const blocker = findBlocker(holder, lender);
      if (blocker) lender.lend(holder, blocker);
    }
  }
}
