import { type CallInfo, TaskTimeoutError } from "../support/errors.js";
import { type Link, unlink } from "../support/list.js";
import type { MethodInfo } from "../support/method.js";
import { isThenable, isWorkerd, LONGEST_DELAY, NativePromise } from "../support/platform.js";
import type { TaskOwner } from "./contracts.js";
import type { Outlet } from "./future.js";
import type { Startable } from "./scheduler.js";
import { type CurrentTask, type Scope, scopes } from "./scope.js";
import type { Tracker } from "./tracker.js";
import { Waits } from "./waits.js";

/** What a run knows of its task. */
export interface Runnable<Run> extends CallInfo {
  readonly sequence: number;
  readonly isAwaited: boolean;
  readonly outcome: unknown;
  readonly timeout: number | undefined;
  readonly tracker: Tracker | undefined;
  readonly outlet: Outlet | undefined;
  /** Calls `action` on `run`, in a context for one attempt. */
  enter(action: () => void, run: Run): void;
  /** Calls the body. */
  started(): unknown;
  returned(run: Run, value: unknown, isCarried?: boolean): void;
  threw(run: Run, error: unknown): void;
  timedOut(run: Run, error: Error): void;
}

/** What the executor on which a run takes place knows better than the task. */
export type RunFacts = Partial<Pick<CurrentTask, "name" | "attempt" | "jobId">>;

/** Keeps a promise from ever resolving. */
const NEVER = { then() {} };

/** workerd's `enterWith` only throws. */
const canEnter = !!scopes.enterWith && !isWorkerd;

/**
 * One attempt at a task's body, from when it has a slot until it ends. It is apart from the task so that a queued task
 * stays small, a body that timed out can go on beside the next attempt, and a context that outlives the body keeps
 * neither its arguments nor its ancestors alive.
 */
export class Run<Task extends Runnable<Run<Task>>> implements Startable, Scope {
  previous: Link | undefined;
  next: Link | undefined;
  readonly owner: TaskOwner<Task, Run<Task>>;
  /** From 1, or 0 for a run that passes its executor's limit. */
  readonly slot: number;
  readonly attempt: number;
  readonly tracker: Tracker | undefined;
  readonly #method: MethodInfo;
  #task: Task | undefined;
  #hasStarted = false;
  #waits: Waits<Task> | undefined;
  #abortion: { readonly reason: unknown } | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #controller: AbortController | undefined;
  #view: CurrentTask | undefined;
  #facts: RunFacts | undefined;
  #onAbort: (() => void)[] | undefined;
  #onEnd: (() => void)[] | undefined;
  #waitsElsewhere = false;

  constructor(task: Task, owner: TaskOwner<Task, Run<Task>>, slot: number, attempt: number) {
    this.#task = task;
    this.#method = task.method;
    this.tracker = task.tracker;
    this.owner = owner;
    this.slot = slot;
    this.attempt = attempt;
  }

  /** Until the run ends. */
  get task(): Task | undefined {
    return this.#task;
  }

  get hasStarted(): boolean {
    return this.#hasStarted;
  }

  get waits(): Waits<Task> | undefined {
    return this.#waits;
  }

  /** Why the run was stopped while its body ran. */
  get abortion(): { readonly reason: unknown } | undefined {
    return this.#abortion;
  }

  get waitsElsewhere(): boolean {
    return this.#waitsElsewhere;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#abortion) this.#controller.abort(this.#abortion.reason);
    return this.#controller.signal;
  }

  get view(): CurrentTask {
    if (this.#view) return this.#view;
    const signal = (): AbortSignal => this.signal;
    const view = {
      name: this.owner.namePrefix + (this.slot || "caller"),
      executor: this.owner.name,
      method: this.#method,
      get signal() {
        return signal();
      },
    };
    // Not enumerable, so that programs which log or compare the whole object go on seeing the same.
    Object.defineProperty(view, "attempt", { value: this.attempt, writable: true });
    return (this.#view = Object.assign(view, this.#facts) as CurrentTask);
  }

  start(): void {
    this.#hasStarted = true;
    this.#task!.enter(this.#enter, this);
    this.owner.runStarted(this);
  }

  /** Starts the timeout, or starts it again. `allowance` is time that does not count against it. */
  startTimer(allowance = 0): void {
    const task = this.#task!;
    const timeout = task?.timeout;
    if (!timeout || this.#abortion) return;
    this.stopTimer();
    this.#timer = setTimeout(
      () => task.timedOut(this, new TaskTimeoutError(task, `timed out after ${timeout} ms.`)),
      Math.min(timeout + allowance, LONGEST_DELAY),
    );
  }

  stopTimer(): void {
    if (this.#timer) clearTimeout(this.#timer);
  }

  /** Whether the body has only handed the work to another queue, where it has not started. */
  handedOn(isWaiting: boolean): void {
    this.#waitsElsewhere = isWaiting;
  }

  /** Before it starts. */
  identified(facts: RunFacts): void {
    this.#facts = facts;
  }

  waitedFor(task: Task): void {
    (this.#waits ??= new Waits()).add(task);
  }

  /** For an executor that only forwards the abort, and so need not pay for an `AbortController`. */
  onAbort(listener: () => void): void {
    (this.#onAbort ??= []).push(listener);
  }

  onEnd(listener: () => void): void {
    (this.#onEnd ??= []).push(listener);
  }

  /** The body goes on, but its outcome is no longer the task's. */
  stopped(reason: unknown): void {
    this.stopTimer();
    this.#abortion = { reason };
    this.#controller?.abort(reason);
    this.#onAbort?.forEach((listener) => listener());
  }

  ended(endsTask: boolean): void {
    this.stopTimer();
    unlink(this);
    this.#task = this.#waits = this.#onAbort = undefined;
    this.owner.runEnded(this, endsTask);
    this.#onEnd?.splice(0).forEach((listener) => listener());
  }

  /** The end of the task's context undoes `enterWith`. Since Node 24, `run` would copy the whole context twice. */
  #enter(): void {
    if (!canEnter) return scopes.run(this, () => this.#perform());
    scopes.enterWith!(this);
    this.#perform();
  }

  #perform(): void {
    const task = this.#task!;
    if (task.timeout) this.startTimer();
    let result: unknown;
    try {
      result = task.started();
      if (isThenable(result)) return this.#follow(task, result);
    } catch (error) {
      return task.threw(this, error);
    }
    task.returned(this, result);
  }

  #follow(task: Task, result: PromiseLike<unknown>): void {
    const ending = NativePromise.resolve(result).then(
      (value) => {
        const isOutcome = !this.#abortion;
        task.returned(this, value, true);
        return isOutcome ? value : NEVER;
      },
      (error) => (task.threw(this, error), NEVER),
    );
    task.outlet?.follow?.(ending);
  }
}
