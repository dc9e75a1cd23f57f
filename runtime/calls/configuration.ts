import { UnknownExecutorError } from "../support/errors.js";
import { submitChannel } from "../task/events.js";
import { ExecutorCatalogue, type ExecutorSource } from "./catalogue.js";
import { manage } from "../executors/custom-executor.js";
import { type Executor, isExecutor } from "../executors/executor.js";
import { registry } from "../executors/registry.js";
import { checkKeys, checkType, isRecord, rejectOption } from "../support/read-options.js";
import { shared } from "../support/shared.js";
import type { Site } from "./site.js";
import { reporting, type UncaughtHandler } from "../task/uncaught.js";

export interface AsyncConfiguration {
  /** The default executor. Without it: the only named one, else `taskExecutor`, else an unlimited `SimpleExecutor`. */
  readonly executor?: ExecutorSource | null | undefined;
  /** Executors that annotations ask for by name. */
  readonly executors?: Readonly<Record<string, ExecutorSource>> | undefined;
  /** Gets each failure of a void method, or of a future that nobody observes. Default: log the method and the stack. */
  readonly onUncaught?: UncaughtHandler | null | undefined;
}

/** Spring's way to configure. A method that is missing or gives `null` keeps the default. */
export interface AsyncConfigurer {
  getAsyncExecutor?(): ExecutorSource | null | undefined;
  getAsyncUncaughtExceptionHandler?(): UncaughtHandler | null | undefined;
  /** Named executors, which Spring would find as beans. */
  getAsyncExecutors?(): Readonly<Record<string, ExecutorSource>> | null | undefined;
}

/** Sites compare `catalogue` by identity to see that the configuration was replaced. */
export const configuration = /* @__PURE__ */ shared("configuration", () => ({
  catalogue: new ExecutorCatalogue(undefined, {}),
}));

const CONFIGURER_METHODS = ["getAsyncExecutor", "getAsyncUncaughtExceptionHandler", "getAsyncExecutors"];

export function readConfigurer(configurer: AsyncConfigurer): AsyncConfiguration {
  return {
    executor: configurer.getAsyncExecutor?.(),
    executors: configurer.getAsyncExecutors?.() ?? undefined,
    onUncaught: configurer.getAsyncUncaughtExceptionHandler?.(),
  };
}

/**
 * Sets the process's executors and uncaught handler. A later call replaces both, also for methods already called, and
 * takes work again after `shutdownAsync`. Tasks already submitted finish where they are.
 */
export function enableAsync(given: AsyncConfiguration | AsyncConfigurer = {}): void {
  const owner = "enableAsync";
  if (isExecutor(given)) rejectOption(owner, "its argument", "{ executor }, not the executor itself", given);
  const isConfigurer = isRecord(given) && CONFIGURER_METHODS.some((method) => method in given);
  // A class may have other members, but in a literal they are misspellings or options that would be ignored.
  if (isConfigurer && given.constructor === Object) checkKeys(owner, given, CONFIGURER_METHODS);
  const options = isConfigurer ? readConfigurer(given) : (given as AsyncConfiguration);
  checkKeys(owner, options, ["executor", "executors", "onUncaught"]);
  const { executor, executors = {}, onUncaught } = options;
  checkType(owner, "onUncaught", onUncaught ?? undefined, "function");
  if (!isRecord(executors)) rejectOption(owner, "executors", "an object of names and executors", executors);
  configuration.catalogue = new ExecutorCatalogue(executor ?? undefined, executors);
  reporting.handler = onUncaught ?? undefined;
  if (registry.gate.state !== "open") registry.gate = { state: "open" };
}

function resolveExecutor(site: Site, catalogue: ExecutorCatalogue): Executor {
  site.evaluateLazyOptions();
  const requested = site.requestedExecutor;
  const executor = typeof requested === "string" ? catalogue.find(requested) : manage(requested);
  if (executor) return executor;
  throw new UnknownExecutorError(
    { method: site.method, executor: requested as string },
    `was refused: there is no such executor. Known: ${catalogue.names.join(", ") || "none"}. ` +
      `Add it to enableAsync({ executors }) before the first call.`,
  );
}

/** The executor for the site's next call. If there is none to be had, this gives one that refuses with the reason. */
export function executorFor(site: Site): Executor {
  const { catalogue } = configuration;
  if (site.configuration === catalogue) return site.executor!;
  try {
    site.executor = resolveExecutor(site, catalogue);
    site.configuration = catalogue;
    return site.executor;
  } catch (error) {
    return {
      execute(task) {
        submitChannel?.publish({ task });
        task.reject(error);
      },
    };
  }
}
