import type { CallTask } from "../task/task.js";

/** One place to run, as a thread is in Spring. */
export interface Slot {
  readonly number: number;
  holder: CallTask | undefined;
  /** Tasks that lent the slot and get it back, the latest last. */
  readonly lenders: CallTask[];
}

/** After a burst on an unlimited executor, more slots than this are not worth keeping. */
const SLOTS_TO_KEEP = 1024;

export class Slots {
  used = 0;
  #all: Slot[] = [];
  #free: Slot[] = [];

  assign(task: CallTask): void {
    let slot = this.#free.pop();
    if (!slot) this.#all.push((slot = { number: this.#all.length + 1, holder: undefined, lenders: [] }));
    slot.holder = task;
    task.slot = slot;
    this.used++;
  }

  lend(lender: CallTask, borrower: CallTask): void {
    const slot = (borrower.slot = lender.slot!);
    slot.lenders.push(lender);
    slot.holder = borrower;
  }

  release(task: CallTask, slot: Slot): void {
    if (slot.holder !== task) slot.lenders.splice(slot.lenders.lastIndexOf(task), 1);
    else if (!(slot.holder = slot.lenders.pop())) {
      this.#free.push(slot);
      if (!--this.used && this.#all.length > SLOTS_TO_KEEP) [this.#all, this.#free] = [[], []];
    }
  }

  /** The holders, if `test` is true of every one. */
  holdersIfAll(test: (holder: CallTask) => boolean): CallTask[] | undefined {
    if (this.#all.some(({ holder }) => holder && !test(holder))) return undefined;
    return this.#all.flatMap(({ holder }) => holder ?? []);
  }

  tasks(): CallTask[] {
    return this.#all.flatMap(({ holder, lenders }) => (holder ? [holder, ...lenders] : []));
  }
}
