/** The tasks whose futures one body has waited for. */
export class Waits<Task extends { readonly outcome: unknown }> {
  #tasks: Task[] = [];
  /** How many at the front are known to have settled. */
  #settled = 0;
  #sweepAt = 8;

  /** Whether any of them has not settled. */
  get isWaiting(): boolean {
    while (this.#tasks[this.#settled]?.outcome) this.#settled++;
    return this.#settled < this.#tasks.length;
  }

  add(task: Task): void {
    if (this.#tasks.at(-1) === task) return;
    if (this.#tasks.length > this.#sweepAt) {
      this.#tasks = [...this];
      this.#settled = 0;
      this.#sweepAt = 2 * this.#tasks.length + 8;
    }
    this.#tasks.push(task);
  }

  /** Those that have not settled. */
  *[Symbol.iterator](): Iterator<Task> {
    for (let index = this.#settled, task; (task = this.#tasks[index]); index++) if (!task.outcome) yield task;
  }
}
