// What the runtime needs from its host. There is no `node:` import here, so that the core bundles for browsers.
import { requests } from "./requests.js";

// The first three are left out of the declarations, because their types would make users' builds need Node's.

/** @internal */
export const nodeProcess = globalThis.process as NodeJS.Process | undefined;

/** @internal */
export const asyncHooks = nodeProcess?.getBuiltinModule?.("async_hooks");
/** @internal */
export const diagnosticsChannel = nodeProcess?.getBuiltinModule?.("diagnostics_channel");

/** What `await` works with. An application may have made the global one Bluebird's or zone.js's. */
export const NativePromise = (async () => {})().constructor as PromiseConstructor;

/** Cloudflare's runtime. A timer there dies with its request, and cannot be cleared from another. */
export const isWorkerd = "WebSocketPair" in globalThis;

const timers = nodeProcess?.getBuiltinModule?.("timers");

/** Jest's and Vitest's fake timers have `clock`; those of `node:test` are bound. */
export function isFake(timer: { readonly name: string }): boolean {
  return "clock" in timer || timer.name.startsWith("bound");
}

/** Scheduling must not wait for a test to advance fake timers. */
function unlessFake<Timer extends { readonly name: string }>(timer: Timer | undefined): Timer | undefined {
  return timer && isFake(timer) ? undefined : timer;
}

const realSetInterval = unlessFake((timers ?? globalThis).setInterval);
const realClearInterval = (timers ?? globalThis).clearInterval;

function postMessageToSelf(callback: () => void): void {
  const { port1, port2 } = new MessageChannel();
  (port1 as unknown as { onmessage: () => void }).onmessage = () => {
    port1.close();
    callback();
  };
  port2.postMessage(0);
}

const resolved = NativePromise.resolve();

/** Cheaper than `queueMicrotask`, which fake timers also replace. */
export function onMicrotask(callback: () => void): void {
  void resolved.then(callback);
}

/** Calls back on a later turn of the event loop. On workerd, that turn might never come. */
export const onNextTurn: (callback: () => void) => void = isWorkerd
  ? onMicrotask
  : (unlessFake(timers?.setImmediate) ?? postMessageToSelf);

let realClock: { now(): number } | undefined;

/** Not the global one if it can be helped: under fake timers that stands still. Node's is slow to load, so it waits. */
export const clock = {
  now: (): number => (realClock ??= nodeProcess?.getBuiltinModule?.("perf_hooks")?.performance ?? performance).now(),
};

/** The longest delay that a timer takes, in milliseconds. */
export const LONGEST_DELAY = 2 ** 31 - 1;

export function ignore(): void {}

/** Calls back at real intervals, until the returned function is called. */
export function repeat(callback: () => void, interval: number, holdsProcess = true): () => void {
  if (isWorkerd) return requests?.repeat(callback, interval) ?? ignore;
  const timer = realSetInterval?.(callback, interval);
  if (!holdsProcess) timer?.unref?.();
  return () => realClearInterval?.(timer);
}

/** A timer that never fires early. A real one counts in whole milliseconds, so it can by up to one. @internal */
export function afterAtLeast(delay: number, callback: () => void): ReturnType<typeof setTimeout> {
  return setTimeout(callback, Math.min(isFake(setTimeout) ? delay : Math.ceil(delay) + 1, LONGEST_DELAY));
}

export function warn(code: string, message: string): void {
  if (nodeProcess?.emitWarning) nodeProcess.emitWarning(message, { type: "AsyncWeaveWarning", code });
  else console.warn(`[${code}] ${message}`);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}
