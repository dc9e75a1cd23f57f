import { readPolicyOptions } from "../policies/options.js";
import { NotWovenError } from "../support/errors.js";
import { describeMethod } from "../support/method.js";
import { type AsyncOptions, readAsyncOptions } from "./annotation-options.js";
import type { Annotation, AnnotationArgument, KeyFunction, OptionsWith, SyncDecorator } from "./annotation-types.js";

const PRESET = Symbol.for("async-weave:preset");

/** The options that an annotation stands for, or a function if they are not to be read before the first call. */
type Preset = AsyncOptions | (() => AsyncOptions);

/** Gives `undefined` if `value` is no annotation. */
export function presetOf(value: unknown): Preset | undefined {
  return (value as { [PRESET]?: Preset } | undefined)?.[PRESET];
}

export function notWoven(subject: string): NotWovenError {
  return new NotWovenError(
    `${subject} was not woven. Add async-weave to the tool that compiles it: see ` +
      `node_modules/async-weave/docs/build-tools.md. If it comes from another package, list it in the "annotations" option.`,
  );
}

/** What a decorator of the 2018 proposal gets as its one argument. */
interface Descriptor {
  readonly kind?: string;
  readonly key?: PropertyKey;
  readonly elements?: unknown;
}

/** A class's `prototype` cannot be replaced, or it has methods if the class was compiled to a function. */
function isDecorated(target: unknown): boolean {
  if (typeof target !== "function") {
    const { kind, key, elements } = Object(target) as Descriptor;
    return !!kind && (key ?? elements) !== undefined;
  }
  const { writable, value } = Object.getOwnPropertyDescriptor(target, "prototype") ?? {};
  return !!value && (!writable || Reflect.ownKeys(value as object).length > 1);
}

function describeDecorated([target, key = (target as Descriptor).key]: unknown[]): string {
  if (typeof key === "object") return String((key as { name?: string | symbol }).name ?? "a class");
  const { name } = typeof target === "function" ? target : (target as object).constructor;
  const className = name === "Object" ? "" : name;
  return key === undefined ? className || "a class" : describeMethod({ className, name: String(key) });
}

/** Makes an annotation. The build removes each use as a decorator, so one that is applied was missed. */
function defineAnnotation(label: string, preset: Preset, check = readAsyncOptions): Annotation {
  const annotation = (...args: unknown[]): Annotation => {
    const [given] = args;
    if (args.length > 1 || isDecorated(given)) throw notWoven(`${label} on ${describeDecorated(args)}`);
    const read = (value: unknown): AsyncOptions => check(label, typeof value === "function" ? value() : value);
    const merge = (): AsyncOptions => ({ ...read(preset), ...read(given) });
    return defineAnnotation(
      label,
      typeof preset === "function" || typeof given === "function" ? merge : merge(),
      check,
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

/** `Async` leaves the values of policies' options to the build and the site, so that the core has no code for them. */
function readAllOptions(owner: string, given?: unknown): AsyncOptions {
  const options = readAsyncOptions(owner, given);
  readPolicyOptions(owner, options);
  return options;
}

/** Makes a project's own annotation, which stands for `@Async(options)`. Options given at a use are laid over these. */
export function createAnnotation<Key extends KeyFunction = KeyFunction>(
  options?: AnnotationArgument<Omit<OptionsWith<Key>, "id">>,
): Annotation<Key> {
  const preset = typeof options === "function" ? (options as Preset) : readAllOptions("createAnnotation", options);
  return defineAnnotation("An annotation from createAnnotation", preset, readAllOptions) as Annotation<Key>;
}
