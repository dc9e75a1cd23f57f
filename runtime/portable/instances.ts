import type { CallInfo } from "../support/errors.js";
import { rejectOption } from "../support/read-options.js";
import { shared } from "../support/shared.js";
import { placeOfCall } from "./call-place.js";
import { MissingInstanceError } from "./errors.js";
import type { Constructor, PortableMethod } from "./portable.js";

const providers = /* @__PURE__ */ shared("instance-providers", () => new WeakMap<Constructor, () => unknown>());

const providingFiles = /* @__PURE__ */ shared("providing-files", () => new WeakMap<Constructor, string | undefined>());

/** The running file that called `provideInstance` for the class. */
export function providingFile(Class: Constructor): string | undefined {
  return providingFiles.get(Class);
}

/**
 * Says what `this` is when a portable method of `Class` runs in a worker. `provide` is called there on first need and
 * may be `async`. Its instance then serves every call in that worker; after a failure it is called again.
 */
export function provideInstance<Instance>(
  Class: abstract new (...args: never) => Instance,
  provide: () => Instance | PromiseLike<Instance>,
): void {
  if (typeof Class !== "function") rejectOption("provideInstance", "its first argument", "a class", Class);
  if (typeof provide !== "function") rejectOption("provideInstance", "its second argument", "a function", provide);
  const create = async (): Promise<Instance> => {
    const made = await provide();
    if (made instanceof Class) return made;
    return rejectOption("provideInstance", "the function's result", `an instance of ${Class.name}`, made);
  };
  let instance: unknown;
  providingFiles.set(Class, placeOfCall(provideInstance).file);
  providers.set(Class, () => {
    return (instance ??= create().then(
      (made) => (instance = made),
      (error) => {
        instance = undefined;
        throw error;
      },
    ));
  });
}

/** What `this` is for the method in this worker, or a promise of it. */
export function receiverFor(method: PortableMethod, call: CallInfo): unknown {
  if (method.static) return method.owner;
  const provide = providers.get(method.owner);
  if (provide) return provide();
  const refuse = (): never => {
    const { className } = call.method;
    throw new MissingInstanceError(
      call,
      `uses "this", and the worker has no instance. Add provideInstance(${className}, () => new ${className}(...)) ` +
        `at the top level of its module, or make the method static.`,
    );
  };
  // The body has no use for `this`, but another decorator on the method might.
  const traps = {
    get: refuse,
    set: refuse,
    has: refuse,
    ownKeys: refuse,
    getPrototypeOf: refuse,
    getOwnPropertyDescriptor: refuse,
    deleteProperty: refuse,
    defineProperty: refuse,
  };
  return method.usesThis ? refuse() : new Proxy({}, traps);
}

const closers = /* @__PURE__ */ shared("instance-closers", () => new Set<() => unknown>());

/** Has `close` called when the worker that provided instances here shuts down. */
export function closeWithWorker(close: () => unknown): void {
  closers.add(close);
}

/** A worker calls this once its tasks have ended. */
export async function closeInstances(): Promise<void> {
  const due = [...closers];
  closers.clear();
  await Promise.all(due.map((close) => close()));
}
