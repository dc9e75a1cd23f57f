import type { CallTask, TaskRun } from "../../task/task.js";
import type { Loan } from "../nesting.js";
import type { LateSignals } from "./late-signals.js";
import type { JobRequest, PendingJob } from "./pending-job.js";
import type { Producer } from "./producer.js";
import type { UnstoredCalls } from "./unstored-calls.js";

/** What an executor knows of its jobs. Each job keeps its own entries up to date. */
export interface Ledger {
  readonly pending: Set<CallJob>;
  /** Those that a worker is running. */
  readonly running: Set<CallJob>;
  readonly unstored: UnstoredCalls;
  readonly signals: LateSignals;
}

/** The job that one run of a call's task stands for. */
export class CallJob implements PendingJob {
  readonly id: string;
  jobId: string;
  readonly call: CallTask;
  readonly request: JobRequest | undefined;
  readonly isKept: boolean;
  stage: PendingJob["stage"] = "unsent";
  /** Settles when Redis has a void job, or when a future's job has its outcome. */
  readonly ended: Promise<unknown>;
  readonly #run: TaskRun;
  readonly #ledger: Ledger;
  readonly #producer: Producer;
  readonly #loan: Loan | undefined;
  #resolve!: (result: unknown) => void;
  #reject!: (error: unknown) => void;
  #returnSlot: (() => void) | undefined;

  constructor(ledger: Ledger, producer: Producer, task: CallTask, id: string, request?: JobRequest, loan?: Loan) {
    this.id = this.jobId = id;
    this.call = task;
    this.request = request;
    this.isKept = !request || ledger.unstored.showsId(task);
    this.ended = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.#run = task.latestRun!;
    this.#ledger = ledger;
    this.#producer = producer;
    this.#loan = loan;
    ledger.pending.add(this);
    this.#run.onAbort(() => this.#cancel());
    this.#run.handedOn(true);
  }

  onAdded(): void {
    const { unstored, signals } = this.#ledger;
    unstored.stored(this.call, this.jobId);
    if (!this.#isPending()) return;
    // No sooner, or the slot would go to a job from the backlog, which may lend its own, and so on.
    if (this.call.kind === "future") return void (this.#returnSlot ??= this.#loan?.take());
    this.resolve(undefined);
    signals.watch(this.call, this);
  }

  setRunning(isRunning: boolean): void {
    if (!this.#isPending()) return;
    this.#run.handedOn(!isRunning);
    if (isRunning) this.#ledger.running.add(this);
    else this.#ledger.running.delete(this);
  }

  resolve(result: unknown): void {
    if (this.#end()) this.#resolve(result);
  }

  reject(error: unknown): void {
    if (!this.#end()) return;
    this.#ledger.unstored.failing(this.call, error);
    this.#reject(error);
  }

  /** A task decorator may run the work more than once, so a job can be over while its run goes on. */
  #isPending(): boolean {
    return this.#ledger.pending.has(this);
  }

  #cancel(): void {
    if (!this.#isPending()) return;
    this.#producer.cancel(this).then(
      () => this.reject(this.#run.abortion!.reason),
      (error) => this.reject(error),
    );
  }

  /** Gives `false` if the job had ended already. */
  #end(): boolean {
    if (!this.#ledger.pending.delete(this)) return false;
    this.#producer.forget(this);
    this.#ledger.running.delete(this);
    this.#returnSlot?.();
    return true;
  }
}
