// A void call ends once Redis has its job, but its signal must be able to cancel that job until it has run.
import type { CallPolicy } from "../../policies/call-policy.js";
import { ignore, LONGEST_DELAY, repeat } from "../../support/platform.js";
import { withoutContext } from "../../task/context.js";
import type { CallTask } from "../../task/task.js";
import type { PendingJob } from "./pending-job.js";
import type { Producer } from "./producer.js";

export class LateSignals {
  readonly #connect: () => Producer;
  readonly #onWithdrawn: () => void;
  readonly #watched = new Set<PendingJob>();
  #withdrawals = 0;

  constructor(connect: () => Producer, onWithdrawn: () => void) {
    this.#connect = connect;
    this.#onWithdrawn = onWithdrawn;
  }

  get isWithdrawing(): boolean {
    return this.#withdrawals > 0;
  }

  /** Listens to the call's signal, if it has one, until its job ends. That keeps no process alive. */
  watch(task: CallTask, stored: PendingJob): void {
    const onAbort = (task.policy as CallPolicy | undefined)?.settings.onAbort;
    if (!onAbort) return;
    let stopListening = ignore;
    const end = (): void => {
      this.#watched.delete(job);
      stopListening();
    };
    const job: PendingJob = {
      ...stored,
      stage: "added",
      onAdded: ignore,
      setRunning: ignore,
      resolve: end,
      reject: end,
    };
    this.#watched.add(job);
    withoutContext(() => this.#connect().watch(job));
    stopListening = onAbort(() => {
      end();
      void this.#withdraw(task, job);
    });
  }

  /** The executor has connected again. */
  resume(producer: Producer): void {
    for (const job of this.#watched) producer.watch(job);
  }

  stop(): void {
    for (const job of this.#watched) job.resolve(undefined);
  }

  async #withdraw(task: CallTask, job: PendingJob): Promise<void> {
    const releaseProcess = repeat(ignore, LONGEST_DELAY);
    this.#withdrawals++;
    await this.#connect()
      .cancel(job)
      .catch((error) => task.report(error));
    this.#withdrawals--;
    releaseProcess();
    this.#onWithdrawn();
  }
}
