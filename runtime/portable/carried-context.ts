import { rejectOption } from "../support/read-options.js";
import { warn } from "../support/platform.js";
import { shared } from "../support/shared.js";
import { placeOfCall } from "./call-place.js";

/** The part of an `AsyncLocalStorage` that carrying needs. */
export interface CarriedStorage<Value> {
  getStore(): Value | undefined;
  run<Result>(value: Value, action: () => Result): Result;
}

/** One of the package's own is also told the task that the value will go with. */
interface CarriedSource extends CarriedStorage<unknown> {
  getStore(task?: object): unknown;
}

/** The name under which async-weave/otel carries a trace. Stored jobs have it. */
export const TRACE_CONTEXT = "async-weave/otel";

const storages = /* @__PURE__ */ shared("carried-storages", () => new Map<string, CarriedSource>());

const declaringFiles = /* @__PURE__ */ shared("carrying-files", () => new Map<string, string | undefined>());

/**
 * Sends the storage's value along with each call to a thread or a BullMQ worker. Call it at the top level of a module
 * that both sides load. The value is copied, as arguments are.
 */
export function carryContext<Value>(name: string, storage: CarriedStorage<Value>): void {
  if (typeof name !== "string" || !name) rejectOption("carryContext", "name", "a string that is not empty", name);
  if (typeof storage?.getStore !== "function") rejectOption("carryContext", "storage", "an AsyncLocalStorage", storage);
  declareCarried(name, storage, carryContext);
}

/** Threads load the file that called `declarer`. The returned function undoes this. */
export function declareCarried(name: string, source: CarriedSource, declarer: (...args: never) => unknown): () => void {
  storages.set(name, source);
  declaringFiles.set(name, placeOfCall(declarer).file);
  return () => void (storages.delete(name), declaringFiles.delete(name));
}

/** The running files that have called `carryContext`. */
export function carryingFiles(): Iterable<string | undefined> {
  return declaringFiles.values();
}

const warnedNames = /* @__PURE__ */ new Set<string>();

/** Warns, once for each name, of the values that this worker has no storage for. */
export function warnOfDropped(values: Record<string, unknown>): void {
  for (const name of Object.keys(values)) {
    if (storages.has(name) || warnedNames.has(name)) continue;
    warnedNames.add(name);
    warn(
      "ASYNC_WEAVE_CONTEXT_DROPPED",
      `The context "${name}" is not carried to this worker, because no module that it loads declares it. ` +
        (name === TRACE_CONTEXT
          ? "Call enableOpenTelemetry at the top level of a module that the worker loads"
          : "Call carryContext at the top level of the module that makes the storage") +
        ", and not in the main module.",
    );
  }
}

/** The values of the carried storages here and now, or `undefined` if none has one. */
export function readCarriedContext(task?: object): Record<string, unknown> | undefined {
  let values: Record<string, unknown> | undefined;
  for (const [name, storage] of storages) {
    const value = storage.getStore(task);
    if (value !== undefined) values = { ...values, [name]: value };
  }
  return values;
}

/** Runs `action` with the values in their storages. One that this side never declared has no reader, and is dropped. */
export function withCarriedContext<Result>(values: Record<string, unknown> | undefined, action: () => Result): Result {
  if (!values) return action();
  return Object.entries(values).reduce((inner, [name, value]) => {
    const storage = storages.get(name);
    return storage ? () => storage.run(value, inner) : inner;
  }, action)();
}
