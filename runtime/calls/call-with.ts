import { onAnyAbort, type Signal } from "../policies/abort-listeners.js";
import { readWait } from "../policies/options.js";
import type { CallSettings, MethodPolicies } from "../policies/policy.js";
import { queueFor } from "../policies/priority.js";
import { policiesOf } from "../policies/with-policies.js";
import { NativePromise } from "../support/platform.js";
import {
  checkKeys,
  checkType,
  type NumberOption,
  readDelay,
  readPriority,
  rejectOption,
} from "../support/read-options.js";
import { shared } from "../support/shared.js";
import { isFuture } from "../task/future.js";
import { createStorage, type Scope, scopes } from "../task/scope.js";
import type { Site } from "./site.js";
import { callScope } from "./submit.js";

export interface CallOptions {
  /** Cancels the call when it aborts. The error's `cause` is the signal's reason. */
  readonly signal?: AbortSignal | undefined;
  /** In place of the method's; from 0, which runs first, to 2,097,151. */
  readonly priority?: NumberOption | undefined;
  /** In place of the method's: milliseconds before the call may start. */
  readonly delay?: NumberOption | undefined;
  /** In place of the method's: milliseconds for each attempt, or `Infinity`. */
  readonly timeout?: NumberOption | undefined;
}

/** One `callWith`, with those around it. */
interface Frame {
  /** The task or handler that it was called in. The tasks that it makes inherit the frame, but have other scopes. */
  readonly scope: Scope | undefined;
  readonly signals: readonly Signal[];
  readonly settings: CallSettings;
  isOpen: boolean;
}

const OPTION_NAMES = ["signal", "priority", "delay", "timeout"];

const frames = /* @__PURE__ */ shared("call-frames", createStorage<Frame>);

function currentFrame(): Frame | undefined {
  const frame = frames.getStore();
  return frame?.isOpen && frame.scope === scopes.getStore() ? frame : undefined;
}

function policiesFor({ policies }: Site): MethodPolicies | undefined {
  const settings = currentFrame()?.settings;
  return settings && policiesOf(policies ? { ...policies.settings, ...settings } : settings);
}

function openFrame(options: CallOptions): Frame {
  const owner = "callWith";
  checkKeys(owner, options, OPTION_NAMES);
  const { signal, priority, delay, timeout } = options;
  if (signal !== undefined && typeof signal?.addEventListener !== "function") {
    rejectOption(owner, "signal", "an AbortSignal", signal);
  }
  const outer = currentFrame();
  const signals = outer ? [...outer.signals] : [];
  const settings: { -readonly [Name in keyof CallSettings]: CallSettings[Name] } = { ...outer?.settings };
  if (signal) {
    signals.push(signal);
    settings.onAbort = (listener) => onAnyAbort(signals, listener);
  }
  if (priority !== undefined) {
    settings.priority = readPriority(owner, priority);
    settings.queueFor = queueFor;
  }
  if (delay !== undefined) settings.delay = readWait(owner, "delay", delay);
  if (timeout !== undefined) settings.timeout = readDelay(owner, "timeout", timeout, 1) ?? Infinity;
  return { scope: scopes.getStore(), signals, settings, isOpen: true };
}

/**
 * Gives options to the woven calls made directly in `callback`, and not to those that they make. For an `async` callback
 * they hold until it ends. Returns what `callback` does.
 */
export function callWith<Result>(options: CallOptions, callback: () => Result): Result {
  const frame = openFrame(options);
  checkType("callWith", "its second argument", callback ?? null, "function");
  callScope.policiesFor = policiesFor;
  const close = (): void => void (frame.isOpen = false);
  let isPending = false;
  try {
    const result = frames.run(frame, callback);
    // A future stays itself, and a callback on it would count as observing it.
    isPending = result instanceof NativePromise && !isFuture(result);
    return isPending ? ((result as Promise<unknown>).finally(close) as Result) : result;
  } finally {
    if (!isPending) close();
  }
}
