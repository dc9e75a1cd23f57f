import { asyncHooks } from "../support/platform.js";

export interface ContextSnapshot {
  runInAsyncScope<Result>(action: () => Result, receiver?: unknown): Result;
}

/** Captures every `AsyncLocalStorage` value at its construction. Browsers have none to capture. */
export const ContextSnapshot: new (type: string) => ContextSnapshot =
  asyncHooks?.AsyncResource ??
  class {
    runInAsyncScope<Result>(action: () => Result, receiver?: unknown): Result {
      return action.call(receiver);
    }
  };

let emptyContext: ContextSnapshot | undefined;

/** Runs `action` where every `AsyncLocalStorage` is empty. */
export function withoutContext<Result>(action: () => Result): Result {
  if (!emptyContext) {
    // Node has no API for an empty context, and a snapshot taken at load is not empty if a request imported the
    // package. A resource keeps its ids and its captured values under symbols, so blank all but the ids.
    emptyContext = new ContextSnapshot("AsyncWeaveEmpty");
    for (const key of Object.getOwnPropertySymbols(emptyContext)) {
      if (!key.description?.includes("async_id")) Reflect.set(emptyContext, key, undefined);
    }
  }
  return emptyContext.runInAsyncScope(action);
}
