import { ContextSnapshot } from "./context.js";
import { type CallInfo, TaskCancelledError, TaskTimeoutError } from "../support/errors.js";
import { type NumberOption, readTimeoutOption } from "../support/read-options.js";
import { ignore, isThenable } from "../support/platform.js";
import { reportAfterTurn, reportUncaught } from "./uncaught.js";

export type FutureState = "queued" | "running" | "fulfilled" | "rejected" | "cancelled";

/** The work behind a future. */
export interface FutureSource extends CallInfo {
  readonly state: FutureState;
  /** Stops the work and settles the future with `error`. */
  cancel(error: TaskCancelledError): void;
  /** Someone now waits for the result. */
  noteAwaited(): void;
  /** Hands a failure that no caller will see to the uncaught handler. */
  report(error: unknown): void;
}

type Values<Inputs extends readonly unknown[]> = { -readonly [Index in keyof Inputs]: Awaited<Inputs[Index]> };

// A constructor hands this to itself, which saves a closure for each call.
let capturedResolve: (value: never) => void;

function capture(resolve: (value: never) => void): void {
  capturedResolve = resolve;
}

/** Tells a future from any copy of the package, without reading `constructor`, which would count as observing it. */
function isFuture<T>(value: unknown): value is Future<T> {
  return typeof (value as Future<T> | undefined)?.reportFailure === "function";
}

/** The result of a call that has been submitted: a real promise that can also be cancelled and asked for its state. */
export class Future<T> extends Promise<T> {
  /** Not typed by `T`, which would make `Future<string>` no `Future<unknown>`. */
  #resolve!: (value: never) => void;
  /** Dropped once no failure can need reporting, so that a kept future does not keep the call's arguments. */
  #source: FutureSource | undefined;
  #outcome: FutureState | undefined;
  #observers = 0;

  static {
    // `await`, `then` and `Promise.all` each read `constructor`. Answering `Promise` spares `await` its extra ticks.
    Object.defineProperty(this.prototype, "constructor", {
      configurable: true,
      get(this: object) {
        if (#observers in this) {
          this.#observers++;
          if (!this.#outcome) this.#source!.noteAwaited();
        }
        return Promise;
      },
    });
  }

  private constructor(source: FutureSource) {
    // The inherited statics (`Future.all`, `Future.resolve`) construct with a function, and get a plain promise.
    if (typeof source === "function") return new Promise(source) as Future<T>;
    super(capture);
    this.#resolve = capturedResolve;
    this.#source = source;
  }

  /** @internal */
  static create<T>(source: FutureSource): Future<T> {
    return new Future(source);
  }

  /** A future with no task behind it, named for the static method that made it. */
  static #detached<T>(name: string, onCancel: (reason: unknown) => void = ignore): Future<T> {
    const method = { className: "Future", name };
    const context = new ContextSnapshot("AsyncWeaveFuture");
    const future = new Future<T>({
      method,
      executor: "none",
      state: "running",
      cancel(error) {
        future.fail(error, "cancelled", true);
        onCancel(error.cause);
      },
      noteAwaited: ignore,
      report: (error) => context.runInAsyncScope(() => reportUncaught(error, method, [])),
    });
    return future;
  }

  /** Gives a woven method's promise its true type. Any other promise is wrapped; cancelling that only stops waiting. */
  static of<T>(promise: PromiseLike<T>): Future<T> {
    if (isFuture<T>(promise)) return promise;
    const future = Future.#detached<T>("of");
    Promise.resolve(promise).then(
      (value) => future.fulfil(value),
      (error) =>
        future.#outcome
          ? reportUncaught(error, { className: "Future", name: "of" }, [])
          : future.fail(error, "rejected"),
    );
    return future;
  }

  /** A future that already has its value, for a method that returns `Future<T>` and is not `async`. */
  static completed<T = void>(value?: T): Future<Awaited<T>> {
    if (isThenable(value)) return Future.of(value as PromiseLike<Awaited<T>>);
    const future = Future.#detached<Awaited<T>>("completed");
    future.fulfil(value as Awaited<T>);
    return future;
  }

  /** A future that has already failed with `error`. */
  static failed<T = never>(error: unknown): Future<T> {
    const future = Future.#detached<T>("failed");
    future.fail(error, "rejected");
    return future;
  }

  /**
   * Waits for every input to settle, then gives the values or the earliest failure. Later failures go to the uncaught
   * handler. Cancelling it cancels the inputs.
   */
  static allOf<const Inputs extends readonly unknown[]>(inputs: Inputs): Future<Values<Inputs>>;
  static allOf<T>(inputs: Iterable<T>): Future<Awaited<T>[]>;
  static allOf(inputs: Iterable<unknown>): Future<unknown[]> {
    const futures = Array.from(inputs, (input) => Future.completed(input));
    const all = Future.#detached<unknown[]>("allOf", (reason) => futures.forEach((future) => future.cancel(reason)));
    const failures: [Future<unknown>, unknown][] = [];
    const settled = futures.map((future) => future.catch((error) => failures.push([future, error])));
    void Promise.all(settled).then((values) => {
      const earliest = all.#outcome ? undefined : failures.shift();
      if (earliest) all.fail(earliest[1], "rejected", false, () => earliest[0].reportFailure(earliest[1]));
      else all.fulfil(values);
      for (const [future, error] of failures) if (future !== earliest?.[0]) future.reportFailure(error);
    });
    return all;
  }

  get state(): FutureState {
    return this.#outcome ?? this.#source!.state;
  }

  /**
   * Rejects the future with a `TaskCancelledError` whose `cause` is `reason`. A queued task gives up its place; a
   * running one has its `signal` aborted and keeps its slot until its body ends.
   * @returns `false` if the future had already settled.
   */
  cancel(reason?: unknown): boolean {
    if (this.#outcome) return false;
    const source = this.#source!;
    source.cancel(new TaskCancelledError(source, "was cancelled.", reason === undefined ? {} : { cause: reason }));
    return true;
  }

  /** Waits for the result for at most `timeout` milliseconds. The task goes on, and a later failure is still seen. */
  get(options?: { readonly timeout?: NumberOption | undefined }): Promise<T> {
    const timeout = readTimeoutOption("Future.get", options);
    const source = this.#source;
    if (timeout === undefined || this.#outcome) return this.then();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.#observers--;
        reject(new TaskTimeoutError(source!, `gave no result within ${timeout} ms. The task goes on.`));
      }, timeout);
      void this.then(resolve, reject).then(() => clearTimeout(timer));
    });
  }

  /** @internal */
  fulfil(value: T): void {
    if (this.#outcome) return;
    this.#outcome = "fulfilled";
    this.#source = undefined;
    this.#resolve(value as never);
  }

  /**
   * @param expected The holder asked for this failure, so it is not reported.
   * @internal
   */
  fail(error: unknown, outcome: FutureState, expected = false, report = (): void => this.reportFailure(error)): void {
    this.#outcome = outcome;
    if (expected) this.#source = undefined;
    if (expected || !this.#observers) {
      // Keeps Node from raising `unhandledRejection`; this `catch` is no observer.
      this.catch(ignore);
      this.#observers--;
      if (!expected) reportAfterTurn(() => this.#observers || report());
    }
    // Rejecting through `resolve` spares each queued future a function. It takes a microtask, so whatever tells of a
    // task's end (`run`, `whenIdle`) waits one too, and the future's callbacks still come first.
    this.#resolve({ then: (_: unknown, reject: (error: unknown) => void) => reject(error) } as never);
  }

  /**
   * Sends the failure to the uncaught handler, at most once.
   * @internal
   */
  reportFailure(error: unknown): void {
    const source = this.#source;
    this.#source = undefined;
    source?.report(error);
  }
}
