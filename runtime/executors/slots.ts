import type { TaskRun } from "../task/task.js";

/** After a burst on an unlimited executor, more slots than this are not worth keeping. */
const SLOTS_TO_KEEP = 1024;

/** Numbered places to run, as threads are in Spring. */
export class Slots {
  #used = 0;
  /** For each slot, from 1, the runs that have lent it and then the one that holds it. */
  #stacks: TaskRun[][] = [[]];
  #free: number[] = [];
  /** The runs in slot 0, which is past the limit. */
  readonly #outside = new Set<TaskRun>();

  get used(): number {
    return this.#used;
  }

  get holders(): TaskRun[] {
    return this.#stacks.flatMap((stack) => stack.at(-1) ?? []);
  }

  get runs(): TaskRun[] {
    return [...this.#outside, ...this.#stacks.flatMap((stack) => stack.toReversed())];
  }

  /** Gives the number of a slot that nothing holds. */
  take(): number {
    this.#used++;
    return this.#free.pop() ?? this.#stacks.push([]) - 1;
  }

  enter(run: TaskRun): void {
    if (run.slot) this.#stacks[run.slot]!.push(run);
    else this.#outside.add(run);
  }

  /** @returns Whether that has freed a slot. */
  leave(run: TaskRun): boolean {
    if (!run.slot) return !this.#outside.delete(run);
    const stack = this.#stacks[run.slot]!;
    if (stack.at(-1) === run) stack.pop();
    else stack.splice(stack.lastIndexOf(run), 1);
    if (stack.length) return false;
    this.#free.push(run.slot);
    if (!--this.#used && this.#stacks.length > SLOTS_TO_KEEP) [this.#stacks, this.#free] = [[[]], []];
    return true;
  }

  everyHolder(test: (holder: TaskRun) => boolean): boolean {
    return this.#stacks.every((stack) => !stack.length || test(stack.at(-1)!));
  }

  /** How many runs share the slot. */
  depthOf({ slot }: TaskRun): number {
    return this.#stacks[slot]!.length;
  }
}
