// What a thread needs to know of the process, and cannot see for itself.
import { taskSettings } from "../task/settings.js";
import type { Executor } from "../executors/executor.js";
import type { ExecutorCatalogue } from "../calls/catalogue.js";
import { configuration } from "../calls/configuration.js";
import type { ExecutorKind, Surroundings } from "./protocol.js";

let latest: { readonly catalogue: ExecutorCatalogue; readonly argv: readonly string[] } | undefined;

/** The executor that an annotation's `executor` stands for, or its function if it has not been made yet. */
export function configuredAs(requested: string | Executor): object | undefined {
  const { entries, fallbackName } = configuration.catalogue;
  return typeof requested === "string"
    ? entries.get(entries.has(requested) ? requested : requested || fallbackName)
    : requested;
}

function kindOf(executor: object | undefined): ExecutorKind {
  return typeof executor === "function" ? "lazy" : executor && "isDurable" in executor ? "durable" : "local";
}

/** The same object for as long as the surroundings stay the same. */
export function surroundingsVersion(): object {
  const { catalogue } = configuration;
  const { argv } = process;
  const isCurrent = latest?.argv.length === argv.length && latest.argv.every((word, index) => word === argv[index]);
  return isCurrent && latest!.catalogue === catalogue ? latest! : (latest = { catalogue, argv: [...argv] });
}

export function readSurroundings(): Surroundings {
  const executors = new Map(["", ...configuration.catalogue.names].map((name) => [name, kindOf(configuredAs(name))]));
  return { executors, argv: process.argv.map(String), callerStacks: !!taskSettings.callerStacks };
}
