// The run-time side of `inherited: true`: options that only the running supertype has, and a check for missed overrides.
import { NotWovenError } from "../support/errors.js";
import { shared } from "../support/shared.js";
import { type AsyncOptions, readAsyncOptions } from "./annotation-options.js";
import { presetOf } from "./annotations.js";

/**
 * An interface that extends this has its methods woven in every class that says it `implements` that interface. They
 * run on the executor that it names, as a string literal, or on the default one.
 */
export interface AsyncInterface<_Executor extends string = ""> {}

/** Woven code holds these, and later builds read the rest of them, so the shape may only grow. */
interface BequestRecord {
  readonly inheritedAs: string;
  readonly literals: AsyncOptions;
}

const bequests = /* @__PURE__ */ shared("bequests", () => new Map<string, () => AsyncOptions>());

function readOptions(key: string, given: unknown): AsyncOptions {
  const value = presetOf(given) ?? given;
  return typeof value === "function" ? readOptions(key, value()) : readAsyncOptions(`@Async on ${key}`, value);
}

/** Keeps a method's options for its overrides. `options` are given if the build could not write them all down. */
export function bequeath({ inheritedAs, literals }: BequestRecord, options: unknown = literals): void {
  let read: AsyncOptions | undefined;
  bequests.set(
    inheritedAs,
    () => (read ??= { ...readOptions(inheritedAs, options), id: undefined, inherited: undefined }),
  );
}

/** Gives an override's options, lazily. A class that is only implemented may load later or, given `literals`, never. */
export function inherited(key: string, literals?: AsyncOptions): () => AsyncOptions {
  // A class inside a function is defined anew by each call, and the latest is this override's.
  const current = bequests.get(key);
  return () => {
    const options = (current ?? bequests.get(key))?.() ?? literals;
    if (options) return options;
    throw new NotWovenError(
      `An override inherits its options from ${key}, which has not been loaded. Import that module for its side ` +
        `effects. If it no longer has inherited: true, build clean.`,
    );
  };
}

interface Lineage {
  /** Methods that the build has woven or exempted. */
  readonly decided: readonly string[];
  readonly bequeathed: readonly string[];
}

const lineages = /* @__PURE__ */ shared("lineages", () => new WeakMap<object, Lineage>());
const checked = /* @__PURE__ */ new WeakSet<object>();

/** Gives a function that records what the build knew of a class. It also serves as a class decorator. */
export function lineage(decided: readonly string[], bequeathed: readonly string[] = []): (Class?: Function) => void {
  return (Class) => void (Class?.prototype && lineages.set(Class.prototype, { decided, bequeathed }));
}

/** Gives the class that leaves an annotation to each method, for the classes below `prototype`. */
function checkPrototype(prototype: object | null): Map<string, string> {
  if (!prototype) return new Map();
  const annotated = checkPrototype(Object.getPrototypeOf(prototype));
  const { decided = [], bequeathed = [] } = lineages.get(prototype) ?? {};
  const className = prototype.constructor?.name;
  for (const [name, supertype] of annotated) {
    const own = Object.getOwnPropertyDescriptor(prototype, name);
    // A test's spy on an inherited method is put on the subclass, but is no override.
    if (!own || decided.includes(name) || own.value?.mock || own.value?.isSinonProxy) continue;
    throw new NotWovenError(
      `${className || "A subclass"}.${name} overrides ${supertype}.${name}, whose annotation is inherited, but was not woven. If the ` +
        `build cannot see what it extends, as through a mixin, give it @Async or @Sync. Otherwise build it with ` +
        `async-weave's plugin, and build clean.`,
    );
  }
  for (const name of bequeathed) annotated.set(name, className);
  return annotated;
}

/** Nothing runs when a subclass is defined, so its first instance is the first chance to find a missed override. */
export function checkLineage(instance: object): void {
  const prototype = Object.getPrototypeOf(instance) as object;
  if (checked.has(prototype)) return;
  checkPrototype(prototype);
  checked.add(prototype);
}
