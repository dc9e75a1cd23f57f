import { type Holder, isWaiting, type Lender, watchForStall } from "../executors/lending.js";
import { type Link, List, unlink } from "../support/list.js";
import { RUNNING } from "../task/phase.js";
import type { CallTask } from "../task/task.js";
import type { GovernedCall, KeyLimit, Policy } from "./policy.js";

/** The calls that have lent one place, and then the one that holds it. */
type Place = GovernedCall[];

/** Where a call stands under its key: in a place, or in the line for one. */
interface Ticket extends Link {
  readonly call: GovernedCall;
  readonly line: KeyLine;
  place: Place | undefined;
}

const tickets = /* @__PURE__ */ new Map<unknown, Ticket>();

/** The calls of one method with one key. */
class KeyLine implements Lender {
  readonly places = new Set<Place>();
  readonly waiting = new List<Ticket>();

  needsWatching(): boolean {
    return !!this.waiting.first && this.#holders.some((task) => task.latestRun?.waits?.isWaiting);
  }

  lendsFreely(): boolean {
    return true;
  }

  waitingHolders(): Holder[] {
    return this.#holders.filter(isWaiting);
  }

  lend(holder: CallTask, borrower: CallTask): void {
    // One that only waits for a slot is the pool's to help, and must not be overtaken.
    if (holder.phase === RUNNING) this.handOver(tickets.get(holder.policy)!.place!, tickets.get(borrower.policy)!);
  }

  handOver(place: Place, ticket: Ticket): void {
    unlink(ticket);
    (ticket.place = place).push(ticket.call);
    ticket.call.release();
  }

  get #holders(): CallTask[] {
    return Array.from(this.places, (place) => place.at(-1)!.task);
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
    const ticket: Ticket = { previous: undefined, next: undefined, call, line, place: undefined };
    tickets.set(call, ticket);
    if (line.places.size < this.#limit) return void line.places.add((ticket.place = [call]));
    const isFirst = !line.waiting.first;
    line.waiting.push(ticket);
    call.holdAt(line);
    watchForStall(isFirst ? line : undefined);
  }

  waiting(call: GovernedCall): void {
    watchForStall(tickets.get(call)!.line);
  }

  leave(call: GovernedCall): void {
    const ticket = tickets.get(call)!;
    const { line, place } = ticket;
    tickets.delete(call);
    if (!place) return unlink(ticket);
    place.splice(place.lastIndexOf(call), 1);
    const next = line.waiting.first;
    // A lender that has its place back may be waiting for another call.
    if (place.length) watchForStall(line);
    else if (next) line.handOver(place, next);
    else if (line.places.delete(place) && !line.places.size) this.#lines.delete(call.key);
  }
}

export const limitPolicy: Policy = {
  names: ["limit", "key"],
  rulesFor: ({ limit = Infinity }) => (limit < Infinity ? { keyLimit: new MethodLimit(limit) } : undefined),
};
