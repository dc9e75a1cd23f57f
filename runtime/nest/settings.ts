import type { ExecutorCatalogue } from "../calls/catalogue.js";
import { configuration } from "../calls/configuration.js";
import { type TaskSettings, taskSettings } from "../task/settings.js";
import { reporting, type UncaughtHandler } from "../task/uncaught.js";

/** All that one `enableAsync` sets. */
export interface Settings extends TaskSettings {
  readonly catalogue: ExecutorCatalogue;
  readonly handler: UncaughtHandler | undefined;
}

export function currentSettings(): Settings {
  const blank = { waitUntil: undefined, callerStacks: undefined };
  return { ...blank, ...taskSettings, catalogue: configuration.catalogue, handler: reporting.handler };
}

export function putInForce({ catalogue, handler, ...forTasks }: Settings): void {
  if (configuration.catalogue !== catalogue) configuration.catalogue = catalogue;
  reporting.handler = handler;
  Object.assign(taskSettings, forTasks);
}
