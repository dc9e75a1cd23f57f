// The executor on which a worker runs its jobs, so that they have names, decorators, stats and shutdown as any task has.
import type { ExecutorOptions, ShutdownOptions, ShutdownResult } from "../../executors/executor.js";
import { ManagedExecutor } from "../../executors/managed-executor.js";
import { register } from "../../executors/registry.js";
import type { FutureState } from "../../task/future.js";
import { ENDED } from "../../task/phase.js";
import type { Tally } from "../../task/contracts.js";
import type { RunFacts } from "../../task/run.js";
import type { CallTask } from "../../task/task.js";
import type { JobHost } from "../nesting.js";
import type { QueueSettings, WorkerSettings } from "../options.js";

/** Where the executor's jobs come from. */
export interface JobSupply {
  setRoom(room: number): void;
  stopFetching(): void;
  disconnect(): Promise<void>;
}

export interface Arrival {
  readonly facts: RunFacts;
  /** Not called if a decorator threw. */
  onAdmitted(task: CallTask): void;
}

export class JobExecutor extends ManagedExecutor implements JobHost {
  /** A fetch that was under way when a shutdown began can still bring a job. */
  takesJobs = true;
  /** The stack here says nothing of where a call was made. */
  readonly hasRemoteCallers = true;
  readonly #settings: WorkerSettings;
  readonly #supply: JobSupply;
  /** Stopped tasks whose bodies go on. BullMQ is done with their jobs, but each still holds its slot. */
  readonly #stragglers = new Set<CallTask>();
  /** How many nested calls each task waits for. */
  readonly #lenders = new Map<CallTask, number>();
  readonly #interrupted = new WeakSet<CallTask>();
  #arrival: Arrival | undefined;
  #disconnection: Promise<void> | undefined;

  constructor(options: ExecutorOptions, settings: WorkerSettings, supply: JobSupply) {
    super("startWorker", options);
    this.#settings = settings;
    this.#supply = supply;
    this.nameOnce(settings.queue);
    this.holdsResources = true;
    register(this);
  }

  /** Says which job the next task is. */
  expect(arrival: Arrival): void {
    this.#arrival = arrival;
  }

  stop(task: CallTask, error: Error, outcome: FutureState): void {
    if (!task.stop(error, outcome, "failed") || task.phase === ENDED) return;
    this.#stragglers.add(task);
    this.#updateRoom();
  }

  /** Whether a shutdown stopped the task, which is no failure of its job. */
  wasInterrupted(task: CallTask): boolean {
    return this.#interrupted.has(task);
  }

  canLend(waiter: CallTask, { queue, prefix }: QueueSettings): boolean {
    return queue === this.#settings.queue && prefix === this.#settings.prefix && waiter.phase !== ENDED;
  }

  lendSlot(waiter: CallTask): () => void {
    this.#lenders.set(waiter, (this.#lenders.get(waiter) ?? 0) + 1);
    this.#updateRoom();
    return () => {
      const waits = this.#lenders.get(waiter) ?? 0;
      if (waits > 1) this.#lenders.set(waiter, waits - 1);
      else if (this.#lenders.delete(waiter)) this.#updateRoom();
    };
  }

  override async shutdown(options?: ShutdownOptions): Promise<ShutdownResult> {
    const result = await super.shutdown(options);
    await (this.#disconnection ??= this.#supply.disconnect());
    this.holdsResources = false;
    return result;
  }

  override prepareToDrain(): void {
    this.takesJobs = false;
    this.#supply.stopFetching();
  }

  override cancelAll(why?: string, expected?: boolean): number {
    for (const { task } of this.slots.runs) if (!task!.outcome) this.#interrupted.add(task!);
    return super.cancelAll(why, expected);
  }

  override taskLeft(task: CallTask, tally?: Tally): void {
    const wasStraggler = this.#stragglers.delete(task);
    if (this.#lenders.delete(task) || wasStraggler) this.#updateRoom();
    super.taskLeft(task, tally);
  }

  /** BullMQ has done the admitting, and no caller's stack is here to leave. */
  protected admit(task: CallTask): void {
    const { facts, onAdmitted } = this.#arrival!;
    this.#arrival = undefined;
    const run = this.activate(task);
    run.identified(facts);
    onAdmitted(task);
    run.start();
  }

  #updateRoom(): void {
    this.#supply.setRoom(this.#settings.concurrency - this.#stragglers.size + this.#lenders.size);
  }
}
