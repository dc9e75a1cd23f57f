import { manage } from "../executors/custom-executor.js";
import type { Executor } from "../executors/executor.js";
import { POLICY_OPTION_NAMES } from "../policies/options.js";
import type { MethodPolicies, PolicySet } from "../policies/policy.js";
import { InvalidOptionError, UnknownExecutorError } from "../support/errors.js";
import { type CallKind, describeMethod, type MethodInfo } from "../support/method.js";
import type { Body, TaskSite } from "../task/call.js";
import { submitChannel } from "../task/events.js";
import { readAsyncOptions } from "./annotation-options.js";
import { presetOf } from "./annotations.js";
import type { ExecutorCatalogue } from "./catalogue.js";
import { configuration } from "./configuration.js";

/** What the build knows of a woven method. Woven code holds these, so the shape may only grow. */
export interface SiteDescriptor extends MethodInfo {
  readonly kind: CallKind;
  readonly order?: "as-written";
  /** Present if, and only if, the method is portable. */
  readonly id?: string;
  readonly inherited?: true;
  /** The code for the options that the method may have. */
  readonly policies?: PolicySet;
}

/** Options that a class annotation shares between its methods are still evaluated once. */
const evaluated = /* @__PURE__ */ new WeakMap<object, unknown>();

/** One woven method: its names, its options and the executor that it last used. */
export class Site implements TaskSite {
  readonly method: MethodInfo;
  readonly kind: CallKind;
  readonly descriptor: SiteDescriptor;
  requestedExecutor: string | Executor = "";
  timeout: number | undefined;
  startsClean = false;
  policies: MethodPolicies | undefined;
  /** For a method with other decorators: the function that the task calls. */
  inner: Body | undefined;
  /** Set by a worker, so that the next call runs the body and does not submit it again. */
  runsInline = false;
  /** Options that could not be evaluated before the class existed. The first call evaluates them. */
  #lazyOptions: (() => unknown) | undefined;
  /** `#executor` is valid while this is the catalogue in force. */
  #catalogue: ExecutorCatalogue | undefined;
  #executor: Executor | undefined;

  constructor(descriptor: SiteDescriptor, options?: unknown) {
    this.method = Object.freeze({ className: descriptor.className, name: descriptor.name });
    this.kind = descriptor.kind;
    this.descriptor = descriptor;
    this.#applyOptions(options);
  }

  /** The executor for the next call. If there is none to be had, this gives one that refuses with the reason. */
  findExecutor(): Executor {
    const { catalogue, override } = configuration;
    try {
      // What one function gives may be another.
      for (let evaluate; (evaluate = this.#lazyOptions);) {
        if (!evaluated.has(evaluate)) evaluated.set(evaluate, evaluate());
        this.#applyOptions(evaluated.get(evaluate));
      }
      if (override) return override;
      if (this.#catalogue !== catalogue) this.#executor = this.#lookUp(catalogue);
      this.#catalogue = catalogue;
      return this.#executor!;
    } catch (error) {
      return {
        execute(task) {
          submitChannel?.publish({ task });
          task.reject(error);
        },
      };
    }
  }

  #lookUp(catalogue: ExecutorCatalogue): Executor {
    const requested = this.requestedExecutor;
    const executor = typeof requested === "string" ? catalogue.find(requested) : manage(requested);
    if (executor) return executor;
    throw new UnknownExecutorError(
      { method: this.method, executor: requested as string },
      `was refused: there is no such executor. Known: ${catalogue.names.join(", ") || "none"}. ` +
        `Add it to enableAsync({ executors }) before the first call.`,
    );
  }

  #applyOptions(argument: unknown): void {
    const given: unknown = presetOf(argument) ?? argument;
    if (typeof given === "function") return void (this.#lazyOptions = given as () => unknown);
    const owner = `@Async on ${describeMethod(this.method)}`;
    const options = readAsyncOptions(owner, given);
    const { executor = "", timeout, context, order, portable, id, inherited } = options;
    const woven = this.descriptor;
    const unseen = POLICY_OPTION_NAMES.find(
      (name) => options[name] !== undefined && !woven.policies?.names.includes(name),
    );
    if (unseen) throw new InvalidOptionError(`${owner}: the build did not see the option ${unseen}. Build clean.`);
    if (
      (portable && !woven.id) ||
      (id && id !== woven.id) ||
      (order === "as-written") !== !!woven.order ||
      (inherited && !woven.inherited)
    ) {
      throw new InvalidOptionError(
        `${owner}: the build saw another order, portable or id, or no inherited. Write them as literals, and build clean.`,
      );
    }
    this.policies = woven.policies?.bind(owner, options);
    this.requestedExecutor = executor;
    this.timeout = Number(timeout) < Infinity ? Number(timeout) : undefined;
    this.startsClean = context === false;
    this.#lazyOptions = undefined;
  }
}
