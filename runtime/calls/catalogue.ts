import { InvalidOptionError } from "../support/errors.js";
import { manage } from "../executors/custom-executor.js";
import { type Executor, isExecutor } from "../executors/executor.js";
import type { ManagedExecutor } from "../executors/managed-executor.js";
import { PoolExecutor } from "../executors/pool-executor.js";
import type { PoolOptions } from "../executors/pool-options.js";
import { SimpleExecutor, type SimpleExecutorOptions } from "../executors/simple-executor.js";
import { isRecord, rejectOption } from "../support/read-options.js";
import { warn } from "../support/platform.js";

/** An executor, or plain data for one: a `SimpleExecutor` if it has `concurrencyLimit`, else a `PoolExecutor`. */
export type ExecutorValue = Executor | PoolOptions | SimpleExecutorOptions;

/** A function is called once, when a task first needs the executor. */
export type ExecutorSource = ExecutorValue | (() => ExecutorValue);

function build(name: string, value: unknown): ManagedExecutor {
  const owner = `Executor "${name}"`;
  let executor: ManagedExecutor;
  if (isExecutor(value)) executor = manage(value);
  else if (!isRecord(value))
    rejectOption("enableAsync", owner, "an executor, its options or a function giving either", value);
  else {
    try {
      executor = "concurrencyLimit" in value ? new SimpleExecutor(value) : new PoolExecutor(value);
    } catch (error) {
      throw new InvalidOptionError(`${owner}, a ${(error as Error).message}`);
    }
  }
  executor.nameOnce(name);
  return executor;
}

/** The executors of one configuration, by name. The empty name is the default executor. */
export class ExecutorCatalogue {
  readonly entries = new Map<string, ManagedExecutor | (() => unknown)>();
  readonly names: readonly string[];

  constructor(defaultSource: ExecutorSource | undefined, named: Readonly<Record<string, ExecutorSource>>) {
    this.names = Object.keys(named);
    if ("" in named) rejectOption("enableAsync", "executors", "names that are not empty", "");
    for (const [name, source] of Object.entries(
      defaultSource === undefined ? named : { ...named, "": defaultSource },
    )) {
      const isLazy = typeof source === "function" && !isExecutor(source);
      this.entries.set(name, isLazy ? source : build(name || "default", source));
    }
  }

  /** The executors that exist. A lazy one that no task needed does not. */
  get built(): ManagedExecutor[] {
    return [...this.entries.values()].filter((entry) => typeof entry !== "function");
  }

  /** The executor that is the default if none was given as that. */
  get fallbackName(): string {
    return this.names.length === 1 ? this.names[0]! : "taskExecutor";
  }

  find(name: string): ManagedExecutor | undefined {
    let entry = this.entries.get(name);
    if (typeof entry === "function") entry = build(name || "default", entry());
    else if (!entry && !name) entry = this.#chooseDefault();
    if (entry) this.entries.set(name, entry);
    return entry;
  }

  #chooseDefault(): ManagedExecutor {
    const { names } = this;
    const chosen = this.find(this.fallbackName);
    if (!chosen && names.length) {
      warn(
        "ASYNC_WEAVE_NO_DEFAULT",
        `None of the executors (${names.join(", ")}) is the default, so a bare @Async runs with no limit. ` +
          `Give enableAsync an "executor", or name one "taskExecutor".`,
      );
    }
    return chosen ?? build("default", new SimpleExecutor());
  }
}
