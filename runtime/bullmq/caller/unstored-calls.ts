// The calls that an executor has accepted and Redis has not confirmed: the ones that would be lost with this process.
import { describeMethod } from "../../support/method.js";
import { isFuture } from "../../task/future.js";
import type { CallTask } from "../../task/task.js";
import { EnqueueFailedError } from "../errors.js";
import { type Receipt, StoreScope } from "../store-scope.js";

/** Those that hold a call. They share one listener, since Node warns of more than ten. */
const holders = new Set<UnstoredCalls>();

function warnAtExit(): void {
  for (const holder of holders) console.error("%s", holder.describeLoss());
}

export class UnstoredCalls {
  readonly #queue: string;
  readonly #givenUp = new WeakSet<CallTask>();
  readonly #receipts = new Map<CallTask, Receipt | undefined>();
  /** The call whose caller is still in it, and so is thrown any refusal. */
  #arriving: CallTask | undefined;

  constructor(queue: string) {
    this.#queue = queue;
  }

  /** @param admit Takes the task in, or refuses it. */
  arrive(task: CallTask, admit: () => void): void {
    if (!this.#receipts.has(task)) {
      this.#receipts.set(
        task,
        StoreScope.expectCall(() => this.#isCallersConcern(task)),
      );
      if (!holders.size) process.on("exit", warnAtExit);
      holders.add(this);
    }
    this.#arriving = task;
    admit();
    this.#arriving = undefined;
  }

  showsId(task: CallTask): boolean {
    return !!this.#receipts.get(task)?.showsId;
  }

  stored(task: CallTask, jobId: string): void {
    this.#take(task)?.stored(jobId);
  }

  /** Gives a void call's failure to the code that waits for its storing, if there is any, in place of the handler. */
  failing(task: CallTask, error: unknown): void {
    if (task.kind !== "void" || task.outcome || !this.#receipts.get(task)?.takesFailure) return;
    this.#take(task)!.failed(error, () => task.report(error));
    task.stop(error, "rejected", "failed", true);
  }

  /** The task has ended, perhaps with no job to show for it. */
  left(task: CallTask): void {
    const receipt = this.#take(task);
    if (!receipt) return;
    const { outlet } = task;
    if (receipt.takesFailure && isFuture(outlet) && outlet.state !== "fulfilled") {
      outlet.catch((error) => receipt.failed(error, () => task.report(error)));
    } else {
      receipt.failed(new EnqueueFailedError(task, "was refused, cancelled or skipped before Redis had its job.", true));
    }
  }

  /** A shutdown is about to cancel the calls. */
  givingUp(): void {
    for (const task of this.#receipts.keys()) this.#givenUp.add(task);
  }

  describeLoss(): string {
    const counts = new Map<string, number>();
    for (const { method } of this.#receipts.keys()) {
      const name = describeMethod(method);
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
    const calls = [...counts].map(([name, count]) => `${count} of ${name}`).join(", ");
    return (
      `async-weave: the process is exiting with calls that are not yet stored in queue ${JSON.stringify(this.#queue)}, ` +
      `and may be lost: ${calls}. Before process.exit(), await stored(), flushAsync() or shutdownAsync().`
    );
  }

  /** The caller is given the failure, or the program meant the call to end so: by its signal, or by a task decorator. */
  #isCallersConcern(task: CallTask): boolean {
    const wasMeant = task.outcome === "fulfilled" || (task.outcome === "cancelled" && !this.#givenUp.has(task));
    return task.kind === "future" || task === this.#arriving || wasMeant;
  }

  #take(task: CallTask): Receipt | undefined {
    const receipt = this.#receipts.get(task);
    if (this.#receipts.delete(task) && !this.#receipts.size) {
      holders.delete(this);
      if (!holders.size) process.off("exit", warnAtExit);
    }
    return receipt;
  }
}
