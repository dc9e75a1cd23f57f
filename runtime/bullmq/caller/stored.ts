import { isThenable } from "../../support/platform.js";
import { checkType } from "../../support/read-options.js";
import { isFuture } from "../../task/future.js";
import { StoreScope } from "../store-scope.js";

/**
 * Calls `makeCalls`, and resolves once Redis has the job of every call that it made to a `BullMQExecutor`. It gives their
 * ids in call order, or rejects if one could not be stored. It does not wait for any job to run.
 *
 * A future's result then stays in Redis for `keepResults`, for `executor.futureOf(id)`.
 * @param makeCalls If it is `async`, it is awaited, and its calls count until it ends.
 */
export async function stored(makeCalls: () => unknown): Promise<string[]> {
  checkType("stored", "its argument", makeCalls ?? null, "function");
  const scope = new StoreScope("stored");
  try {
    const result = scope.run(makeCalls);
    const isOutcomeOfJob = isFuture(result) && scope.jobIds.length > 0;
    if (isThenable(result) && !isOutcomeOfJob) await result;
  } catch (error) {
    scope.abandon(error);
    throw error;
  }
  await scope.finish();
  return scope.jobIds;
}
