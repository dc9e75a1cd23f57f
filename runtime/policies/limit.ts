import { type Holder, isWaiting, requestStallCheck } from "../executors/lending.js";
import { type Link, List, unlink } from "../support/list.js";
import { shared } from "../support/shared.js";
import { ENDED, RUNNING } from "../task/phase.js";
import { type CallTask, currentRun, type TaskRun } from "../task/task.js";
import { isSuspect, type Line, needsWatching, watchLine } from "./line-watch.js";
import type { GovernedCall, KeyLimit, Policy } from "./policy.js";

/** The calls that have lent one place, and then the one that holds it. */
type Place = GovernedCall[];

/** Where a call stands under its key: in a place, or in the line for one. */
interface Ticket extends Link {
  readonly call: GovernedCall;
  readonly line: KeyLine;
  place: Place | undefined;
  /** Its attempts that have waited for a task. One that timed out can outlast the call, and keeps the place. */
  waiters: TaskRun[] | undefined;
}

const tickets = /* @__PURE__ */ shared("key-tickets", () => new Map<unknown, Ticket>());

/** Calls that have been handed a place. An executor that refuses one hands it on at once, which must not recurse. */
const handedOver: GovernedCall[] = [];

function release(call: GovernedCall): void {
  if (handedOver.push(call) > 1) return;
  try {
    for (const next of handedOver) next.release();
  } finally {
    handedOver.length = 0;
  }
}

function waitsForTask(run: TaskRun | undefined): boolean {
  return !!run?.waits?.isWaiting;
}

/** The calls of one method with one key. */
class KeyLine implements Line {
  readonly places = new Set<Place>();
  readonly waiting = new List<Ticket>();

  get mayStall(): boolean {
    for (const place of this.waiting.first ? this.places : []) {
      const call = place.at(-1)!;
      if (waitsForTask(call.task.latestRun) || tickets.get(call)!.waiters?.some(waitsForTask)) return true;
    }
    return false;
  }

  needsWatching(): boolean {
    return needsWatching(this);
  }

  lendsFreely(): boolean {
    return true;
  }

  waitingHolders(): Holder[] {
    const holders = [...this.places].flatMap<Holder>((place) => {
      const call = place.at(-1)!;
      return call.task.phase === ENDED ? (tickets.get(call)!.waiters ?? []) : call.task;
    });
    return holders.filter(isWaiting);
  }

  lend(holder: Holder, borrower: CallTask): void {
    const task = "task" in holder ? holder.task! : holder;
    // One that only waits for a slot is the pool's to help, and must not be overtaken.
    if (task.phase < RUNNING) return;
    const { call, place } = tickets.get(task.policy)!;
    if (place!.at(-1) === call) this.handOver(place!, tickets.get(borrower.policy)!);
  }

  handOver(place: Place, ticket: Ticket): void {
    unlink(ticket);
    (ticket.place = place).push(ticket.call);
    release(ticket.call);
  }
}

class MethodLimit implements KeyLimit {
  readonly #limit: number;
  /** Only keys that have calls. */
  readonly #lines = new Map<unknown, KeyLine>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  enter(call: GovernedCall): void {
    let line = this.#lines.get(call.key);
    if (!line) this.#lines.set(call.key, (line = new KeyLine()));
    const ticket: Ticket = { previous: undefined, next: undefined, call, line, place: undefined, waiters: undefined };
    tickets.set(call, ticket);
    if (line.places.size < this.#limit) return void line.places.add((ticket.place = [call]));
    const isFirst = !line.waiting.first;
    line.waiting.push(ticket);
    call.holdAt(line);
    if (isFirst || isSuspect(line)) watchLine(line);
    else requestStallCheck();
  }

  waiting(call: GovernedCall): void {
    const ticket = tickets.get(call);
    if (!ticket) return;
    const run = currentRun();
    if (run && !ticket.waiters?.includes(run))
      ticket.waiters = [run, ...(ticket.waiters?.filter(({ task }) => task) ?? [])];
    watchLine(ticket.line);
  }

  leave(call: GovernedCall): void {
    const ticket = tickets.get(call);
    if (!ticket) return;
    const { line, place } = ticket;
    tickets.delete(call);
    if (!place) return unlink(ticket);
    place.splice(place.lastIndexOf(call), 1);
    const next = line.waiting.first;
    // A lender that has its place back may be waiting for another call.
    if (place.length) watchLine(line);
    else if (next) line.handOver(place, next);
    else if (line.places.delete(place) && !line.places.size) this.#lines.delete(call.key);
  }
}

/** Takes the places from stopped bodies that have not ended, and may never. */
export function vacateKeys(): void {
  for (const { call } of tickets.values()) if (call.task.outcome) call.settings.keyLimit!.leave(call);
}

export const limitPolicy: Policy = {
  names: ["limit", "key"],
  rulesFor: ({ limit = Infinity }) => (limit < Infinity ? { keyLimit: new MethodLimit(limit) } : undefined),
};
