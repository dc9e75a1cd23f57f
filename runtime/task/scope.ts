// Tells any code which task it runs under.
import type { CallInfo } from "../support/errors.js";
import { asyncHooks } from "../support/platform.js";
import { shared } from "../support/shared.js";
import type { Tracker } from "./tracker.js";

export interface CurrentTask extends CallInfo {
  /** The executor's `namePrefix` and the number of the task's slot, from 1. */
  readonly name: string;
  /** Aborts when the task is cancelled or times out. Its `reason` is the error that the caller got. */
  readonly signal: AbortSignal;
  /** Which of the method's `attempts` this is, from 1. */
  readonly attempt: number;
  /** On a BullMQ worker, the id of the job. It is the same in every attempt. */
  readonly jobId?: string | undefined;
}

/** A run of a task's body, or a call of the uncaught handler. */
export interface Scope {
  readonly view: CurrentTask | undefined;
  readonly tracker: Tracker | undefined;
  /** In a run, until its body ends. */
  readonly task?: unknown;
  /** In the handler, until it ends or this is called: stops shutdowns from waiting for it. */
  readonly endReport?: (() => void) | undefined;
}

/** The part of `AsyncLocalStorage` that is used. Naming that class would make users' builds need Node's types. */
export interface Storage<Value> {
  getStore(): Value | undefined;
  run<Result>(value: Value, action: () => Result): Result;
  enterWith?(value: Value): void;
}

/** Without `AsyncLocalStorage`, a value lasts only until the first `await`. */
export function createStorage<Value>(): Storage<Value> {
  if (asyncHooks) return new asyncHooks.AsyncLocalStorage<Value>();
  let current: Value | undefined;
  return {
    getStore: () => current,
    run(value, action) {
      const outer = current;
      current = value;
      try {
        return action();
      } finally {
        current = outer;
      }
    },
  };
}

/** Node tracks contexts only from the first `run`, so a process pays nothing until a task starts. */
export const scopes: Storage<Scope> = /* @__PURE__ */ shared("scopes", createStorage<Scope>);

/** The task under which this code runs, however many calls and `await`s below its body; `undefined` outside one. */
export function currentTask(): CurrentTask | undefined {
  return scopes.getStore()?.view;
}
