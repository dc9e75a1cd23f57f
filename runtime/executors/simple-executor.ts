import { checkKeys, type NumberOption, readCount } from "../support/read-options.js";
import { type ExecutorOptions, LOCAL_OPTION_NAMES, type PriorityOption } from "./executor.js";
import { PoolExecutor } from "./pool-executor.js";
import type { RateOption } from "./rate.js";

export interface SimpleExecutorOptions extends ExecutorOptions, PriorityOption, RateOption {
  /** How many tasks run at once; from 1. The rest wait, and none is refused. Default: no limit. */
  readonly concurrencyLimit?: NumberOption | undefined;
}

/** Starts every task as it comes, up to `concurrencyLimit`: a pool with nothing to tune. */
export class SimpleExecutor extends PoolExecutor {
  constructor(options: SimpleExecutorOptions = {}) {
    const type = "SimpleExecutor";
    checkKeys(type, options, ["concurrencyLimit", "rate", ...LOCAL_OPTION_NAMES]);
    const { concurrencyLimit, ...common } = options;
    super(common, { type, defaultSize: readCount(type, "concurrencyLimit", concurrencyLimit, 1) ?? Infinity });
  }
}
