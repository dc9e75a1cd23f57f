import { type AsyncConfiguration, type AsyncConfigurer, CONFIGURER_METHODS } from "../calls/configuration.js";
import { isRecord, type NumberOption, readDelay, rejectOption } from "../support/read-options.js";

/** What `enableAsync` takes, and how long `app.close()` waits. The default `onUncaught` writes to Nest's logger. */
export interface AsyncModuleConfiguration extends AsyncConfiguration {
  /** Milliseconds that `app.close()` waits for tasks, after which it cancels them. Default: no limit. */
  readonly shutdownTimeout?: NumberOption | undefined;
  /** Milliseconds that `app.close()` waits for requests under way, and then for newer calls. Default: 5,000. */
  readonly requestGrace?: NumberOption | undefined;
}

export interface ModuleOptions {
  /** For `enableAsync`, which checks it. */
  readonly configuration: AsyncConfiguration | AsyncConfigurer;
  readonly shutdownTimeout: number;
  readonly requestGrace: number;
}

export function readModuleOptions(given: AsyncModuleConfiguration | AsyncConfigurer): ModuleOptions {
  const owner = "AsyncModule";
  if (!isRecord(given)) rejectOption(owner, "its configuration", "an object (for a promise, use forRootAsync)", given);
  const { shutdownTimeout, requestGrace = 5000, ...rest } = given as AsyncModuleConfiguration;
  // A copy of a class's instance would lack its methods.
  const hasMethods = ["execute", ...CONFIGURER_METHODS].some((name) => name in given && !(name in rest));
  return {
    configuration: hasMethods ? given : rest,
    shutdownTimeout: readDelay(owner, "shutdownTimeout", shutdownTimeout, 0) ?? Infinity,
    requestGrace: readDelay(owner, "requestGrace", requestGrace, 0) ?? Infinity,
  };
}
