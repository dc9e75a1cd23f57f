// What the runtime needs from its host. There is no `node:` import here, so that the core bundles for browsers.

const nodeProcess = globalThis.process as NodeJS.Process | undefined;

export const asyncHooks = nodeProcess?.getBuiltinModule?.("async_hooks");
export const diagnosticsChannel = nodeProcess?.getBuiltinModule?.("diagnostics_channel");

const timers = nodeProcess?.getBuiltinModule?.("timers");

/** Scheduling must not wait for a test to advance fake timers. Jest's and Vitest's have `clock`; `node:test`'s are bound. */
function unlessFake<Timer extends { readonly name: string }>(timer: Timer | undefined): Timer | undefined {
  return timer && ("clock" in timer || timer.name.startsWith("bound")) ? undefined : timer;
}

const realSetInterval = unlessFake(timers?.setInterval);
const realClearInterval = timers?.clearInterval;

function postMessageToSelf(callback: () => void): void {
  const { port1, port2 } = new MessageChannel();
  (port1 as unknown as { onmessage: () => void }).onmessage = () => {
    port1.close();
    callback();
  };
  port2.postMessage(0);
}

/** Calls back on a later turn of the event loop. */
export const onNextTurn: (callback: () => void) => void = unlessFake(timers?.setImmediate) ?? postMessageToSelf;

const resolved = Promise.resolve();

/** Cheaper than `queueMicrotask`, which fake timers also replace. */
export function onMicrotask(callback: () => void): void {
  void resolved.then(callback);
}

/** Not the global one if it can be helped: loaded under fake timers, that would stand still for ever. */
export const clock: { now(): number } = nodeProcess?.getBuiltinModule?.("perf_hooks").performance ?? performance;

/** The longest delay that a timer takes, in milliseconds. */
export const LONGEST_DELAY = 2 ** 31 - 1;

export function ignore(): void {}

/** Keeps the process from exiting until the returned function is called. */
export function holdProcess(): () => void {
  const timer = realSetInterval?.(ignore, LONGEST_DELAY);
  return () => realClearInterval?.(timer);
}

export function warn(code: string, message: string): void {
  if (nodeProcess?.emitWarning) nodeProcess.emitWarning(message, { type: "AsyncWeaveWarning", code });
  else console.warn(`[${code}] ${message}`);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}
