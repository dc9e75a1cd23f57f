import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { POOL_OPTION_NAMES } from "../executors/pool-executor.js";
import type { PoolOptions } from "../executors/pool-options.js";
import { checkKeys, type NumberOption, readDelay, rejectOption } from "../support/read-options.js";

/** Node's limits on one thread's memory, in megabytes. */
export interface ThreadResourceLimits {
  readonly maxOldGenerationSizeMb?: number | undefined;
  readonly maxYoungGenerationSizeMb?: number | undefined;
  readonly codeRangeSizeMb?: number | undefined;
  readonly stackSizeMb?: number | undefined;
}

/** The sizes count threads, and default to the machine's parallelism. */
export interface ThreadOptions extends PoolOptions {
  /** Milliseconds for which an idle thread is kept; from 0, or `Infinity`. Default: 60,000. */
  readonly keepAlive?: NumberOption | undefined;
  /** Milliseconds that a cancelled or timed-out body gets to end before its thread is ended; from 0. Default: 250. */
  readonly cancelGrace?: NumberOption | undefined;
  /**
   * A module that each thread loads first, and that imports the portable classes: a file URL, or a path from the
   * working directory. Bundlers other than esbuild need it. Default: none; a thread loads the method's own module.
   */
  readonly entry?: string | { readonly href: string } | undefined;
  /** A thread that passes these fails its task with a `ThreadCrashError`. Default: Node's. */
  readonly resourceLimits?: ThreadResourceLimits | undefined;
  /** Node's options for the threads, such as `["--import", "async-weave/register"]`. Default: those of the process. */
  readonly execArgv?: readonly string[] | undefined;
}

export interface ThreadSettings {
  readonly keepAlive: number | undefined;
  readonly cancelGrace: number | undefined;
  /** A file URL. */
  readonly entry: string | undefined;
  readonly resourceLimits: ThreadResourceLimits;
  readonly execArgv: string[] | undefined;
}

const OWNER = "ThreadExecutor";
const OPTION_NAMES = [...POOL_OPTION_NAMES, "keepAlive", "cancelGrace", "entry", "resourceLimits", "execArgv"];
const LIMIT_NAMES = ["maxOldGenerationSizeMb", "maxYoungGenerationSizeMb", "codeRangeSizeMb", "stackSizeMb"];

function readEntry(entry: ThreadOptions["entry"]): string | undefined {
  if (entry === undefined) return undefined;
  const text = typeof entry === "string" ? entry : entry?.href;
  if (typeof text === "string" && text.startsWith("file:")) return text;
  if (typeof entry === "string" && entry && !/^\w{2,}:/.test(entry)) return pathToFileURL(resolve(entry)).href;
  return rejectOption(OWNER, "entry", "a path or a file URL", text ?? entry);
}

function readResourceLimits(limits: ThreadResourceLimits): ThreadResourceLimits {
  checkKeys(`${OWNER}, resourceLimits`, limits, LIMIT_NAMES);
  for (const [name, value] of Object.entries(limits)) {
    if (value === undefined || (typeof value === "number" && value > 0)) continue;
    rejectOption(OWNER, `resourceLimits.${name}`, "a number of megabytes above 0", value);
  }
  return { ...limits };
}

export function readThreadOptions(options: ThreadOptions): { pool: PoolOptions; settings: ThreadSettings } {
  checkKeys(OWNER, options, OPTION_NAMES);
  const { keepAlive = 60_000, cancelGrace = 250, entry, resourceLimits = {}, execArgv, ...pool } = options;
  if (execArgv !== undefined && !(Array.isArray(execArgv) && execArgv.every((flag) => typeof flag === "string"))) {
    rejectOption(OWNER, "execArgv", "an array of strings", execArgv);
  }
  const settings = {
    keepAlive: readDelay(OWNER, "keepAlive", keepAlive, 0),
    cancelGrace: readDelay(OWNER, "cancelGrace", cancelGrace, 0),
    entry: readEntry(entry),
    resourceLimits: readResourceLimits(resourceLimits),
    execArgv: execArgv && [...execArgv],
  };
  return { pool, settings };
}
