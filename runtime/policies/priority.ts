import type { TaskQueue } from "../executors/queue.js";
import { List, unlink } from "../support/list.js";
import type { CallTask } from "../task/task.js";
import type { Policy } from "./policy.js";

/** The least of some numbers, in logarithmic time. */
class Heap {
  readonly #values: number[] = [];

  get least(): number | undefined {
    return this.#values[0];
  }

  add(value: number): void {
    const values = this.#values;
    let index = values.length;
    for (let parent; index && values[(parent = (index - 1) >> 1)]! > value; index = parent)
      values[index] = values[parent]!;
    values[index] = value;
  }

  dropLeast(): void {
    const values = this.#values;
    const last = values.pop()!;
    let index = 0;
    for (let child; (child = 2 * index + 1) < values.length; index = child) {
      if (child + 1 < values.length && values[child + 1]! < values[child]!) child++;
      if (values[child]! >= last) break;
      values[index] = values[child]!;
    }
    if (values.length) values[index] = last;
  }
}

/** A list for each priority, so that equal ones keep their order and a task still leaves in constant time. */
class PriorityQueue implements TaskQueue {
  readonly #defaultPriority: number;
  readonly #lists = new Map<number, List<CallTask>>();
  readonly #priorities = new Heap();

  constructor(defaultPriority: number) {
    this.#defaultPriority = defaultPriority;
  }

  get first(): CallTask | undefined {
    for (let priority; (priority = this.#priorities.least) !== undefined; this.#priorities.dropLeast()) {
      const { first } = this.#lists.get(priority)!;
      if (first) return first;
      this.#lists.delete(priority);
    }
    return undefined;
  }

  get oldest(): CallTask | undefined {
    let oldest: CallTask | undefined;
    for (const { first } of this.#lists.values())
      if (first && !(oldest && oldest.sequence < first.sequence)) oldest = first;
    return oldest;
  }

  push(task: CallTask): void {
    const priority = task.priority ?? this.#defaultPriority;
    let list = this.#lists.get(priority);
    if (!list) {
      this.#lists.set(priority, (list = new List()));
      this.#priorities.add(priority);
    }
    list.push(task);
  }

  toArray(): CallTask[] {
    return [...this.#lists].sort(([one], [other]) => one - other).flatMap(([, list]) => list.toArray());
  }
}

export function queueFor(queue: TaskQueue, defaultPriority: number): TaskQueue {
  if ("oldest" in queue) return queue;
  const ordered = new PriorityQueue(defaultPriority);
  for (const task of queue.toArray()) {
    unlink(task);
    ordered.push(task);
  }
  return ordered;
}

export const priorityPolicy: Policy = {
  names: ["priority"],
  rulesFor: ({ priority }) => (priority === undefined ? undefined : { queueFor }),
};
