import { NotWovenError } from "../support/errors.js";
import { type AsyncOptions, readAsyncOptions } from "./annotation-options.js";

/** What `@Async` can stand on. The union matters: a bare `void` would accept every return type. */
type VoidOrPromiseMethod = (...args: never) => void | PromiseLike<unknown>;

type OnlyClass<Target> = Target extends (...args: never) => unknown ? never : unknown;

/** `experimentalDecorators` gives a field's key alone, so the type of a private field cannot be seen. */
type OnlyMethodField<Target, Key> = Key extends keyof Target
  ? Target[Key] extends VoidOrPromiseMethod
    ? unknown
    : never
  : unknown;

/** A decorator in both dialects, for a class, a method or an arrow-function field. */
export interface AsyncDecorator {
  <Target extends Function>(target: Target & OnlyClass<Target>, context?: { readonly kind: "class" }): void;
  <Target extends object, Key extends string | symbol>(
    target: Target,
    key: Key & OnlyMethodField<Target, Key>,
    descriptor?: undefined,
  ): void;
  (
    value: undefined,
    context: { readonly kind: "field"; readonly access: { get(object: never): VoidOrPromiseMethod } },
  ): void;
  (method: VoidOrPromiseMethod, context: { readonly kind: "method" }): void;
  (target: object, key: string | symbol, descriptor: { value?: VoidOrPromiseMethod }): void;
}

/** `@Async` or a project's own annotation: bare, or called with an executor's name or with options. */
export type Annotation = AsyncDecorator & ((options?: string | AsyncOptions) => AsyncDecorator);

export interface SyncDecorator {
  (value: unknown, context: { readonly kind: "method" | "field" }): void;
  (target: object, key: string | symbol, descriptor?: object): void;
}

const PRESET = Symbol.for("async-weave:preset");

/** The options that an annotation stands for, or `undefined` if `value` is no annotation. */
export function presetOf(value: unknown): AsyncOptions | undefined {
  return (value as { [PRESET]?: AsyncOptions } | undefined)?.[PRESET];
}

function describeDecorated([target, keyOrContext]: unknown[]): string {
  if (typeof keyOrContext === "object") return String((keyOrContext as { name?: string | symbol }).name ?? "a class");
  const className = (typeof target === "function" ? target : (target as object).constructor).name;
  return keyOrContext === undefined ? className : `${className}.${String(keyOrContext)}`;
}

/** Makes an annotation. The build removes each use as a decorator, so one that is applied was missed. */
function defineAnnotation(label: string, preset: AsyncOptions): Annotation {
  const annotation = (...args: unknown[]): Annotation => {
    if (args.length < 2 && typeof args[0] !== "function") {
      return defineAnnotation(label, { ...preset, ...readAsyncOptions(label, args[0]) });
    }
    throw new NotWovenError(
      `${label} on ${describeDecorated(args)} was not woven. Add { "transform": "async-weave/transformer" } to ` +
        `"plugins" in tsconfig.json and build with tspc or "async-weave tsc", or add the async-weave plugin to your ` +
        `bundler. If the annotation comes from another package, list it in the "annotations" option.`,
    );
  };
  return Object.assign(annotation, { [PRESET]: preset }) as unknown as Annotation;
}

/**
 * Makes each call of a method, self-calls included, a submission to an executor. A `void` method becomes
 * fire-and-forget, and one that returns a promise gives a `Future`. On a class it covers every method declared there.
 */
export const Async: Annotation = /* @__PURE__ */ defineAnnotation("@Async", {});

/** Another name for `@Async`. */
export const Asynchronous: Annotation = Async;

/** Exempts a method from its class's annotation. */
export const Sync = /* @__PURE__ */ defineAnnotation("@Sync", {}) as unknown as SyncDecorator & (() => SyncDecorator);

/** Makes a project's own annotation, which stands for `@Async(options)`. Options given at a use are laid over these. */
export function createAnnotation(options?: string | Omit<AsyncOptions, "id">): Annotation {
  return defineAnnotation("An annotation from createAnnotation", readAsyncOptions("createAnnotation", options));
}
