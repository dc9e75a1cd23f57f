import type { Lender } from "../executors/lending.js";
import type { QueuePolicy, TaskQueue } from "../executors/queue.js";
import { afterAtLeast, isThenable } from "../support/platform.js";
import { rejectOption } from "../support/read-options.js";
import { describeMethod } from "../support/method.js";
import type { TaskSite } from "../task/call.js";
import { cancellation } from "../task/future.js";
import type { CallTask } from "../task/task.js";
import type { CallSettings, GovernedCall, Sharing } from "./policy.js";

/** Takes one call through its delay and then its key's limit, and asks the policies about the rest. */
export class CallPolicy implements QueuePolicy, GovernedCall {
  readonly settings: CallSettings;
  readonly timeout: number | undefined;
  /** `false` on an executor that applies the settings itself. Then only the signal is served here. */
  readonly isLocal: boolean;
  readonly #key: unknown;
  readonly #keyThrew: boolean = false;
  #task: CallTask | undefined;
  #sharing: Sharing | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #lender: Lender | undefined;
  #hasEntered = false;
  #stopListening: (() => void) | undefined;

  constructor(settings: CallSettings, isLocal: boolean, site: TaskSite, receiver: unknown, args: ArrayLike<unknown>) {
    const { timeout = site.timeout, key, unique } = settings;
    this.settings = settings;
    this.isLocal = isLocal;
    this.timeout = timeout === Infinity ? undefined : timeout;
    try {
      this.#key = key && Reflect.apply(key, receiver, args);
      // A missing field would make unrelated calls share one result.
      if (isThenable(this.#key) || (unique && (this.#key ?? null) === null)) {
        rejectOption(`@Async on ${describeMethod(site.method)}`, "key's result", "a value such as a string", this.#key);
      }
    } catch (error) {
      this.#key = error;
      this.#keyThrew = true;
    }
  }

  get key(): unknown {
    if (this.#keyThrew) throw this.#key;
    return this.#key;
  }

  get hasKey(): boolean {
    return !this.#keyThrew;
  }

  get task(): CallTask {
    return this.#task!;
  }

  get priority(): number | undefined {
    return this.settings.priority;
  }

  get isHeld(): boolean {
    return !!(this.#timer ?? this.#lender);
  }

  get lender(): Lender | undefined {
    return this.#lender;
  }

  get outlet(): Sharing | undefined {
    return this.#sharing;
  }

  sharedThrough(sharing: Sharing): this {
    this.#sharing = sharing;
    return this;
  }

  created(task: CallTask): void {
    this.#task = task;
    this.#sharing?.created(task);
  }

  accepted(): void {
    const { task, settings } = this;
    const { onAbort, delay } = settings;
    if (this.#keyThrew) throw this.#key;
    // Each sharer listens to its own signal.
    if (!this.#sharing) this.#stopListening = onAbort?.((reason) => task.cancel(cancellation(task, reason)));
    if (task.outcome || !this.isLocal) return;
    if (delay) this.holdFor(delay);
    else this.#enterKey();
  }

  holdFor(delay: number): void {
    this.#timer = afterAtLeast(delay, () => this.release());
  }

  holdAt(lender: Lender): void {
    this.#lender = lender;
  }

  release(): void {
    this.#timer = this.#lender = undefined;
    this.#enterKey();
    this.task.released();
  }

  queueFor(queue: TaskQueue, defaultPriority: number): TaskQueue {
    return this.settings.queueFor?.(queue, defaultPriority) ?? queue;
  }

  retries(error: unknown): boolean {
    return this.isLocal && !!this.settings.retries?.(this, error);
  }

  waiting(): void {
    if (this.#hasEntered) this.settings.keyLimit?.waiting(this);
  }

  settled(): void {
    if (this.#timer) clearTimeout(this.#timer);
    this.#stopListening?.();
    this.#sharing?.settled();
  }

  ended(): void {
    if (this.#hasEntered) this.settings.keyLimit?.leave(this);
  }

  /** Once: a call keeps its place between attempts, so that later calls with its key cannot overtake it. */
  #enterKey(): void {
    if (this.#hasEntered) return;
    this.#hasEntered = true;
    this.settings.keyLimit?.enter(this);
  }
}
