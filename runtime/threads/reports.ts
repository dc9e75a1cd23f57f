import type { MethodInfo } from "../support/method.js";
import { onMicrotask } from "../support/platform.js";
import { ContextSnapshot, withoutContext } from "../task/context.js";
import { Tracker } from "../task/tracker.js";
import { reportUncaught } from "../task/uncaught.js";
import { withCarriedContext } from "../portable/carried-context.js";
import { fromErrorData } from "../portable/error-data.js";
import { crashError, type Ending, strayError } from "./failures.js";
import { type Crate, unpack } from "./parcel.js";
import type { UncaughtReport } from "./protocol.js";

/** Takes one thread's failures that have no caller to the uncaught handler. */
export class Reports {
  readonly #executor: string;
  #lastMethod: MethodInfo | undefined;
  #work: { readonly tracker: Tracker; end(): void } | undefined;

  constructor(executor: string) {
    this.#executor = executor;
  }

  /** The thread has been given a call. Its `tracker` waits until the thread has nothing to do, and for the handler. */
  began(method: MethodInfo, tracker?: Tracker): void {
    this.#lastMethod = method;
    if (!tracker) return;
    if (!this.#work) {
      const own = new Tracker();
      this.#work = { tracker: own, end: own.begin() };
    }
    void this.#work.tracker.done.then(tracker.begin());
  }

  fellIdle(): void {
    if (this.#work) this.#work = void onMicrotask(this.#work.end);
  }

  /** The thread failed between calls, or by what an earlier call left behind. */
  stray(ending: Ending): void {
    const method = this.#lastMethod!;
    this.#report(strayError({ method, executor: this.#executor }, ending), method);
  }

  /** Calls that were made inside the thread ended with it. Their arguments did too. */
  lost(method: MethodInfo, ending: Ending): void {
    this.#report(crashError({ method, executor: this.#executor }, ending), method);
  }

  forward(crate: Crate): void {
    const { error, method, args, context } = unpack(crate) as UncaughtReport;
    this.#report(fromErrorData(error), method, args, context);
  }

  #report(error: unknown, method: MethodInfo, args: readonly unknown[] = [], context?: Record<string, unknown>): void {
    // Before Node 24, a handler's `enterWith` would otherwise stay in the one empty context that all share.
    withoutContext(() => new ContextSnapshot("AsyncWeaveReport")).runInAsyncScope(() =>
      withCarriedContext(context, () => reportUncaught(error, method, args, undefined, this.#work?.tracker)),
    );
  }
}
