import type { CallInfo } from "../support/errors.js";
import { rejectOption } from "../support/read-options.js";
import { shared } from "../support/shared.js";
import { placeOfCall } from "./call-place.js";
import { MissingInstanceError } from "./errors.js";
import { type Constructor, type PortableMethod, portableMethods } from "./portable.js";

const providers = /* @__PURE__ */ shared("instance-providers", () => new WeakMap<Constructor, () => unknown>());

const providingFiles = /* @__PURE__ */ shared("providing-files", () => new WeakMap<Constructor, string | undefined>());

/** A framework's container, which stands in for `provideInstance` for every class that has none. */
interface Container {
  /** The running file that a worker loads to have the container. */
  file?: string | undefined;
  /** A BullMQ worker awaits this before its first job, which then has the container's configuration. It never rejects. */
  start?(): Promise<unknown>;
  /** Resolves to `undefined` if the class is not in the container. */
  find?(Class: Constructor, call: CallInfo): Promise<unknown>;
}

export const container = /* @__PURE__ */ shared<Container>("instance-container", () => ({}));

/** A container is slow to start, so it is left alone unless the body or another decorator can use `this`. */
function needsContainer(method: PortableMethod): boolean {
  return !method.static && !!(method.usesThis || method.site.inner);
}

/** The running file that says where the class's instance comes from. */
export function providingFile(Class: Constructor): string | undefined {
  if (providingFiles.has(Class) || !container.file) return providingFiles.get(Class);
  const isNeeded = [...portableMethods.values()].some((method) => method.owner === Class && needsContainer(method));
  return isNeeded ? container.file : undefined;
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
  if (!container.find || !needsContainer(method)) return absentReceiver(method, call);
  return container.find(method.owner, call).then((instance) => instance ?? absentReceiver(method, call));
}

function absentReceiver(method: PortableMethod, call: CallInfo): object {
  const refuse = (): never => {
    const { className } = call.method;
    throw new MissingInstanceError(
      call,
      `uses "this", and the worker has no instance. Add provideInstance(${className}, () => new ${className}(...)) ` +
        `at the top level of its module, or make the method static. Under Nest, list the class as a provider, and ` +
        `call AsyncModule.provideInstances(AppModule) in the file of that module.`,
    );
  };
  // The body has no use for `this`, but another decorator on the method might.
  const traps = {
    // A promise asks whatever it resolves to for `then`.
    get: (_target: object, key: PropertyKey) => (key === "then" ? undefined : refuse()),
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
