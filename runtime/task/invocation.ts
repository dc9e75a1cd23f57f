import type { CallKind, MethodInfo } from "../support/method.js";
import type { Body, TaskSite } from "./call.js";
import { ContextSnapshot } from "./context.js";

/** What was called, on what and with what. It is also the snapshot of its caller's context. */
export class Invocation extends ContextSnapshot {
  readonly site: TaskSite;
  readonly receiver: unknown;
  readonly #arguments: ArrayLike<unknown>;
  #work: Body;
  /** Called in place of the work, if task decorators have wrapped that. */
  #decorated: (() => unknown) | undefined;

  constructor(site: TaskSite, receiver: unknown, args: ArrayLike<unknown>, work: Body) {
    super("AsyncWeaveTask");
    this.site = site;
    this.receiver = receiver;
    this.#arguments = args;
    this.#work = work;
  }

  get method(): MethodInfo {
    return this.site.method;
  }

  get kind(): CallKind {
    return this.site.kind;
  }

  get args(): readonly unknown[] {
    return Array.from(this.#arguments);
  }

  get isDecorated(): boolean {
    return !!this.#decorated;
  }

  /** Calls a function as the method was called. */
  call(work: Body): unknown {
    return Reflect.apply(work, this.receiver, this.#arguments);
  }

  /** Puts other work in place of the method's body, inside any task decorators. */
  relocate(replace: (work: Body) => Body): void {
    this.#work = replace(this.#work);
  }

  /** Wraps all that the task runs. */
  decorate(wrap: (run: () => unknown) => () => unknown): void {
    this.#decorated = wrap(this.#decorated ?? (() => this.call(this.#work)));
  }

  protected invoke(): unknown {
    return this.#decorated ? this.#decorated() : this.call(this.#work);
  }
}
