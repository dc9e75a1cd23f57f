import { readDecorators } from "../executors/decorators.js";
import { type Executor, isExecutor } from "../executors/executor.js";
import { registry } from "../executors/registry.js";
import { checkKeys, checkType, isRecord, rejectOption } from "../support/read-options.js";
import { shared } from "../support/shared.js";
import type { TaskDecorator } from "../task/call.js";
import { taskSettings } from "../task/settings.js";
import { reporting, type UncaughtHandler } from "../task/uncaught.js";
import { ExecutorCatalogue, type ExecutorSource } from "./catalogue.js";

export interface AsyncConfiguration {
  /** The default executor. Without it: the only named one, else `taskExecutor`, else an unlimited `SimpleExecutor`. */
  readonly executor?: ExecutorSource | null | undefined;
  /** Executors that annotations ask for by name. */
  readonly executors?: Readonly<Record<string, ExecutorSource>> | undefined;
  /** Gets each failure of a void method, or of a future that nobody observes. Default: log the method and the stack. */
  readonly onUncaught?: UncaughtHandler | null | undefined;
  /** Task decorators for every executor, outside each executor's own. The first listed is outermost. */
  readonly decorators?: readonly TaskDecorator[] | undefined;
  /** Called at each call, with a promise that resolves once its work and the handler are done. It never rejects. */
  readonly waitUntil?: ((work: Promise<void>) => unknown) | null | undefined;
  /** `true` captures the stack at each call, and appends it to the `stack` of any failure. Default: `false`. */
  readonly callerStacks?: boolean | undefined;
}

/** Spring's way to configure. A method that is missing or gives `null` keeps the default. */
export interface AsyncConfigurer {
  getAsyncExecutor?(): ExecutorSource | null | undefined;
  getAsyncUncaughtExceptionHandler?(): UncaughtHandler | null | undefined;
  /** Named executors, which Spring would find as beans. */
  getAsyncExecutors?(): Readonly<Record<string, ExecutorSource>> | null | undefined;
}

/** Sites compare `catalogue` by identity to see that the configuration was replaced. */
export const configuration: { catalogue: ExecutorCatalogue; override?: Executor | undefined } = /* @__PURE__ */ shared(
  "configuration",
  () => ({ catalogue: new ExecutorCatalogue(undefined, {}) }),
);

export const CONFIGURER_METHODS = ["getAsyncExecutor", "getAsyncUncaughtExceptionHandler", "getAsyncExecutors"];

export function readConfigurer(configurer: AsyncConfigurer): AsyncConfiguration {
  return {
    executor: configurer.getAsyncExecutor?.(),
    executors: configurer.getAsyncExecutors?.() ?? undefined,
    onUncaught: configurer.getAsyncUncaughtExceptionHandler?.(),
  };
}

/**
 * Sets the process's executors, uncaught handler and other settings. A later call replaces them all, also for methods already called, and
 * takes work again after `shutdownAsync`. Tasks already submitted finish where they are.
 */
export function enableAsync(given: AsyncConfiguration | AsyncConfigurer = {}): void {
  const owner = "enableAsync";
  if (isExecutor(given)) rejectOption(owner, "its argument", "{ executor }, not the executor itself", given);
  const isConfigurer = isRecord(given) && CONFIGURER_METHODS.some((method) => method in given);
  // A class may have other members, but in a literal they are misspellings or options that would be ignored.
  if (isConfigurer && given.constructor === Object) checkKeys(owner, given, CONFIGURER_METHODS);
  const options = isConfigurer ? readConfigurer(given) : (given as AsyncConfiguration);
  checkKeys(owner, options, ["executor", "executors", "onUncaught", "decorators", "waitUntil", "callerStacks"]);
  const { executor, executors = {}, onUncaught, waitUntil, callerStacks } = options;
  checkType(owner, "onUncaught", onUncaught ?? undefined, "function");
  checkType(owner, "waitUntil", waitUntil ?? undefined, "function");
  checkType(owner, "callerStacks", callerStacks, "boolean");
  const decorators = readDecorators(owner, options.decorators);
  if (!isRecord(executors)) rejectOption(owner, "executors", "an object of names and executors", executors);
  configuration.catalogue = new ExecutorCatalogue(executor ?? undefined, executors);
  reporting.handler = onUncaught ?? undefined;
  Object.assign(taskSettings, { decorators, waitUntil: waitUntil ?? undefined, callerStacks });
  if (registry.gate.state !== "open") registry.gate = { state: "open" };
}
