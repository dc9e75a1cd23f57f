// What an editor knows of the annotations, with no plugin.
import type { AsyncOptions } from "./annotation-options.js";

/** What `@Async` can stand on. The union matters: a bare `void` would accept every return type. */
type VoidOrPromiseMethod = (...args: never) => void | PromiseLike<unknown>;

export type KeyFunction = (...args: never) => unknown;

/** A parameter that was written with no type has `never`, and takes whatever the method does. */
type Widened<Args extends unknown[]> = { [Index in keyof Args]: [Args[Index]] extends [never] ? unknown : Args[Index] };

type KeyFits<KeyArgs extends unknown[], Method> = Method extends (...args: infer Args) => unknown
  ? ((...args: KeyArgs) => unknown) extends (...args: Args) => unknown
    ? unknown
    : ((...args: Widened<KeyArgs>) => unknown) extends (...args: Args) => unknown
      ? unknown
      : { readonly error: "The key's parameters do not fit the method's." }
  : unknown;

/** With no key the answer is known at once, even for a method whose type depends on its class's type parameters. */
type Fitting<Key, Method> = Key extends (...args: infer KeyArgs) => unknown
  ? [KeyArgs] extends [[]]
    ? unknown
    : KeyFits<KeyArgs, Method>
  : unknown;

type OnlyClass<Target> = Target extends (...args: never) => unknown ? never : unknown;

/** `experimentalDecorators` gives a field's name alone, so the type of a private field cannot be seen. */
type OnlyMethodField<Target, Name, Key> = Name extends keyof Target
  ? Target[Name] extends VoidOrPromiseMethod
    ? Fitting<Key, Target[Name]>
    : never
  : unknown;

/** A decorator in both dialects, for a class, a method or an arrow-function field. `Key` is its `key` option. */
export interface AsyncDecorator<Key = KeyFunction> {
  <Target extends Function>(target: Target & OnlyClass<Target>, context?: { readonly kind: "class" }): void;
  <Target extends object, Name extends string | symbol>(
    target: Target,
    name: Name & OnlyMethodField<Target, Name, Key>,
    descriptor?: undefined,
  ): void;
  <Method extends VoidOrPromiseMethod>(
    value: undefined,
    context: { readonly kind: "field"; readonly access: { get(object: never): Method } } & Fitting<Key, Method>,
  ): void;
  <Method extends VoidOrPromiseMethod>(
    method: Method & Fitting<Key, Method>,
    context: { readonly kind: "method" },
  ): void;
  <Method extends VoidOrPromiseMethod>(
    target: object,
    name: string | symbol,
    descriptor: { value?: Method } & Fitting<Key, Method>,
  ): void;
}

export type OptionsWith<Key> = Omit<AsyncOptions, "key"> & {
  /** Gives a call's key from its arguments, for `limit` and `unique`. */
  readonly key?: Key | undefined;
};

/** An executor's name or options; or a function that gives either, which is called at the first call. */
export type AnnotationArgument<Options> = string | Options | (() => string | Options | undefined);

/** `@Async` or a project's own annotation: bare, or called with an executor's name or with options. */
export type Annotation<Key extends KeyFunction = KeyFunction> = AsyncDecorator<Key> &
  (<Given extends KeyFunction = Key>(options?: AnnotationArgument<OptionsWith<Given>>) => AsyncDecorator<Given>);

export interface SyncDecorator {
  (value: unknown, context: { readonly kind: "method" | "field" }): void;
  (target: object, key: string | symbol, descriptor?: object): void;
}
