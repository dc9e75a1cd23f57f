import type { Future } from "../task/future.js";
import type { AnnotationArgument, OptionsWith } from "./annotation-types.js";
import { notWoven } from "./annotations.js";

/** The index keeps the compiler from taking the function's parameters from those of its `key`. */
type Options<Args extends unknown[]> = AnnotationArgument<
  OptionsWith<[(...args: Args) => unknown][Args extends unknown ? 0 : never]>
>;

/**
 * Makes each call of a function, recursive ones included, a submission to an executor, as `@Async` does for a method.
 * One that returns a promise gives a `Future`. Write the function in place, where the build can read it.
 */
export function asyncFunction<This, Args extends unknown[], Result>(
  body: (this: This, ...args: Args) => PromiseLike<Result>,
): (this: This, ...args: Args) => Future<Result>;
// The union matters: a bare `void` would accept every return type.
/** A `void` function becomes fire-and-forget. */
export function asyncFunction<This, Args extends unknown[]>(
  body: (this: This, ...args: Args) => void | PromiseLike<unknown>,
): (this: This, ...args: Args) => void;
/** `options` is whatever `@Async` takes. */
export function asyncFunction<This, Args extends unknown[], Result>(
  options: Options<Args> | undefined,
  body: (this: This, ...args: Args) => PromiseLike<Result>,
): (this: This, ...args: Args) => Future<Result>;
/** `options` is whatever `@Async` takes. A `void` function becomes fire-and-forget. */
export function asyncFunction<This, Args extends unknown[]>(
  options: Options<Args> | undefined,
  body: (this: This, ...args: Args) => void | PromiseLike<unknown>,
): (this: This, ...args: Args) => void;
export function asyncFunction(): never {
  throw notWoven("A function given to asyncFunction");
}
