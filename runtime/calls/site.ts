import { presetOf } from "./annotations.js";
import { InvalidOptionError } from "../support/errors.js";
import type { Executor } from "../executors/executor.js";
import { type CallKind, describeMethod, type MethodInfo } from "../support/method.js";
import { readAsyncOptions } from "./annotation-options.js";

/** What the build knows of a woven method. Woven code holds these, so the shape may only grow. */
export interface SiteDescriptor extends MethodInfo {
  readonly kind: CallKind;
  readonly order?: "as-written";
  /** Present if, and only if, the method is portable. */
  readonly id?: string;
}

export type Body = (this: unknown, ...args: unknown[]) => unknown;

/** Options that a class annotation shares between its methods are still evaluated once. */
const evaluated = /* @__PURE__ */ new WeakMap<object, unknown>();

/** One woven method: its names, its options and the executor that it last used. */
export class Site {
  readonly method: MethodInfo;
  readonly kind: CallKind;
  readonly descriptor: SiteDescriptor;
  requestedExecutor: string | Executor = "";
  timeout: number | undefined;
  keepsContext = true;
  /** Options that could not be evaluated before the class existed. The first call evaluates them. */
  lazyOptions: (() => unknown) | undefined;
  /** `executor` is valid while this is the configuration in force. */
  configuration: object | undefined;
  executor: Executor | undefined;
  /** For a method with other decorators: the function that the task calls. */
  inner: Body | undefined;
  /** Set by a worker, so that the next call runs the body and does not submit it again. */
  runsInline = false;

  constructor(descriptor: SiteDescriptor, options?: unknown) {
    this.method = Object.freeze({ className: descriptor.className, name: descriptor.name });
    this.kind = descriptor.kind;
    this.descriptor = descriptor;
    if (typeof options === "function" && !presetOf(options)) this.lazyOptions = options as () => unknown;
    else this.#applyOptions(options);
  }

  evaluateLazyOptions(): void {
    const evaluate = this.lazyOptions;
    if (!evaluate) return;
    if (!evaluated.has(evaluate)) evaluated.set(evaluate, evaluate());
    this.#applyOptions(evaluated.get(evaluate));
    this.lazyOptions = undefined;
  }

  #applyOptions(given: unknown): void {
    const owner = `@Async on ${describeMethod(this.method)}`;
    const {
      executor = "",
      timeout,
      context = true,
      order,
      portable,
      id,
    } = presetOf(given) ?? readAsyncOptions(owner, given);
    const woven = this.descriptor;
    if ((portable && !woven.id) || (id && id !== woven.id) || (order === "as-written") !== !!woven.order) {
      throw new InvalidOptionError(
        `${owner}: the build saw another order, portable or id. Write them as literals, and build clean.`,
      );
    }
    this.requestedExecutor = executor;
    this.timeout = Number(timeout) < Infinity ? Number(timeout) : undefined;
    this.keepsContext = context;
  }
}
