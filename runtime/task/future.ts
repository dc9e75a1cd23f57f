import { ContextSnapshot, runIn } from "./context.js";
import { type CallInfo, TaskCancelledError, TaskTimeoutError } from "../support/errors.js";
import { type NumberOption, readTimeoutOption } from "../support/read-options.js";
import { ignore, isThenable, NativePromise } from "../support/platform.js";
import { inOwnRequest } from "../support/requests.js";
import type { Tracker } from "./tracker.js";
import { reportAfterTurn, reportUncaught } from "./uncaught.js";

export type FutureState = "queued" | "running" | "fulfilled" | "rejected" | "cancelled";

/** The work behind a future. */
export interface FutureSource extends CallInfo {
  readonly state: FutureState;
  readonly tracker?: Tracker | undefined;
  /** Stops the work and settles the future with `error`. */
  cancel(error: TaskCancelledError): void;
  /** Someone now waits for the result. */
  awaited(): void;
  /** Hands a failure that no caller will see to the uncaught handler. */
  report(error: unknown): void;
}

/** Where a task's outcome goes: its future, or what stands before the futures of several callers. */
export interface Outlet {
  /** @param isCarried The promise that was given to `follow` is about to deliver the value. */
  fulfil(value: unknown, isCarried?: boolean): void;
  /** @param expected The holder asked for this failure, so it is not reported. */
  fail(error: unknown, outcome: FutureState, expected?: boolean): void;
  follow?(ending: Promise<unknown>): void;
}

type Values<Inputs extends readonly unknown[]> = { -readonly [Index in keyof Inputs]: Awaited<Inputs[Index]> };

// A constructor hands this to itself, which saves each call a closure.
let capturedResolve: (value: never) => void;

function capture(resolve: typeof capturedResolve): void {
  capturedResolve = resolve;
}

/** Tells a future from any copy of the package, without reading `constructor`, which would count as observing it. */
export function isFuture<T>(value: unknown): value is Future<T> {
  return typeof (value as Future<T> | undefined)?.reportOnce === "function";
}

/** A promise for news of a task's end. Its callbacks come after those of its future, which are a microtask late. */
export function afterFutures(start: (resolve: () => void) => void): Promise<void> {
  return new NativePromise<void>(inOwnRequest(start)).then().then();
}

export function cancellation(call: CallInfo, reason: unknown): TaskCancelledError {
  return new TaskCancelledError(call, "was cancelled.", reason === undefined ? {} : { cause: reason });
}

/** The result of a call that has been submitted: a real promise that can also be cancelled and asked for its state. */
export class Future<T> extends NativePromise<T> {
  /** Not typed by `T`, which would make `Future<string>` no `Future<unknown>`. */
  readonly #resolve!: (value: never) => void;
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
          if (!this.#outcome) this.#source!.awaited();
        }
        return NativePromise;
      },
    });
  }

  private constructor(source: FutureSource) {
    // The inherited statics (`Future.all`, `Future.resolve`) construct with a function, and get a plain promise.
    if (typeof source === "function") return new NativePromise(source) as Future<T>;
    super(inOwnRequest(capture));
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
      awaited: ignore,
      report: (error) => runIn(context, () => reportUncaught(error, method, [])),
    });
    return future;
  }

  /** Gives a woven method's promise its true type. Any other promise is wrapped; cancelling that only stops waiting. */
  static of<T>(promise: PromiseLike<T>): Future<T> {
    if (isFuture<T>(promise)) return promise;
    const future = Future.#detached<T>("of");
    NativePromise.resolve(promise).then(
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
    void NativePromise.all(settled).then((values) => {
      const earliest = all.#outcome ? undefined : failures.shift();
      if (earliest) all.fail(earliest[1], "rejected", false, () => earliest[0].reportOnce(earliest[1]));
      else all.fulfil(values);
      for (const [future, error] of failures) if (future !== earliest?.[0]) future.reportOnce(error);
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
    this.#source!.cancel(cancellation(this.#source!, reason));
    return true;
  }

  /** Waits for the result for at most `timeout` milliseconds. The task goes on, and a later failure is still seen. */
  get(options?: { readonly timeout?: NumberOption | undefined }): Promise<T> {
    const timeout = readTimeoutOption("Future.get", options);
    const source = this.#source;
    if (timeout === undefined || this.#outcome) return this.then();
    return new NativePromise(
      inOwnRequest<T>((resolve, reject) => {
        const timer = setTimeout(() => {
          this.#observers--;
          reject(new TaskTimeoutError(source!, `gave no result within ${timeout} ms. The task goes on.`));
        }, timeout);
        void this.then(resolve, reject).then(() => clearTimeout(timer));
      }),
    );
  }

  /** @internal */
  fulfil(value: T, isCarried = false): void {
    if (this.#outcome) return;
    this.#outcome = "fulfilled";
    this.#source = undefined;
    if (!isCarried) this.#resolve(value as never);
  }

  /** @internal */
  fail(error: unknown, outcome: FutureState, expected = false, report = (): void => this.reportOnce(error)): void {
    this.#outcome = outcome;
    if (expected) this.#source = undefined;
    if (expected || !this.#observers) {
      // Keeps Node from raising `unhandledRejection`; this `catch` is no observer.
      this.catch(ignore);
      this.#observers--;
      if (!expected) reportAfterTurn(() => this.#observers || report(), this.#source?.tracker);
    }
    // Rejecting through `resolve` takes a microtask, but not keeping `reject` saves an eighth of a queued call's memory.
    this.#resolve({ then: (_: unknown, reject: (error: unknown) => void) => reject(error) } as never);
  }

  /**
   * Takes its value from `ending`, which resolves only if that fulfils the future. V8 finds the callers that await a body
   * by following single reactions to a promise's own `resolve`, and this is that path.
   * @internal
   */
  follow(ending: Promise<unknown>): void {
    void ending.then(this.#resolve as () => void);
  }

  /**
   * Sends the failure to the uncaught handler, at most once.
   * @internal
   */
  reportOnce(error: unknown): void {
    const source = this.#source;
    this.#source = undefined;
    source?.report(error);
  }
}
