// What a task takes with it from its caller.
import { asyncHooks, nodeProcess } from "../support/platform.js";
import { shared } from "../support/shared.js";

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

/** Runs `capture` in the context that tasks should get in place of the present one. */
export type ContextFilter = <Result>(capture: () => Result) => Result;

export const contextFilters = /* @__PURE__ */ shared("context-filters", () => new Map<unknown, ContextFilter>());

type Namespaces = Record<string, { active: unknown } | null>;

/** Runs `action` in the snapshot's context, and in no other. */
export function runIn<Result>(snapshot: ContextSnapshot, action: () => Result, receiver?: unknown): Result {
  const namespaces = (nodeProcess as { namespaces?: Namespaces } | undefined)?.namespaces;
  if (!namespaces) return snapshot.runInAsyncScope(action, receiver);
  return hidingNamespaces(namespaces, () => snapshot.runInAsyncScope(action, receiver));
}

/** cls-hooked keeps whichever context is active when it enters a snapshot that has none. */
function hidingNamespaces<Result>(namespaces: Namespaces, action: () => Result): Result {
  const hidden = Object.values(namespaces).flatMap((space) => (space ? { space, active: space.active } : []));
  for (const { space } of hidden) space.active = null;
  try {
    return action();
  } finally {
    for (const { space, active } of hidden) space.active = active;
  }
}

/**
 * Node has no API for an empty context, and a snapshot taken at load is not empty if a request imported the package.
 * So this copies one without its values, and with the root's ids, under which no library has kept anything.
 */
function createEmptyContext(): ContextSnapshot {
  const atLoad = new ContextSnapshot("AsyncWeaveEmpty");
  const ids = Object.getOwnPropertySymbols(atLoad).filter((key) => key.description?.includes("async_id"));
  if (!ids.length) return atLoad;
  return { __proto__: ContextSnapshot.prototype, ...Object.fromEntries(ids.map((key) => [key, 1])) } as never;
}

/** Shared, because under Bun it is the context at load, and only the first copy is sure to load outside a request. */
const emptyContext = /* @__PURE__ */ shared("empty-context", createEmptyContext);

/** Runs `action` where every `AsyncLocalStorage` is empty. */
export function withoutContext<Result>(action: () => Result): Result {
  return runIn(emptyContext, action);
}
