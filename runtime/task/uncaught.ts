import { activities, type CurrentTask, type Reporter } from "./run.js";
import { describeMethod, type MethodInfo } from "../support/method.js";
import { scheduler } from "./scheduler.js";
import { shared } from "../support/shared.js";

/** Gets the failures that have no caller to go to. It may be `async`: a shutdown waits for it. */
export type UncaughtHandler = (error: unknown, method: MethodInfo, args: readonly unknown[]) => unknown;

interface Reporting {
  handler: UncaughtHandler | undefined;
  /** Reports that are due or under way. None of these rejects. */
  readonly unfinished: Set<Promise<void>>;
}

export const reporting: Reporting = /* @__PURE__ */ shared("reporting", () => ({
  handler: undefined,
  unfinished: new Set(),
}));

/** Arguments often hold personal data, so they are not logged. */
function logFailure(error: unknown, method: MethodInfo): void {
  console.error("async-weave: uncaught error in %s:", describeMethod(method), error);
}

async function callHandler(error: unknown, method: MethodInfo, args: readonly unknown[]): Promise<void> {
  try {
    await (reporting.handler ?? logFailure)(error, method, args);
  } catch (handlerError) {
    logFailure(error, method);
    console.error("async-weave: the uncaught handler then failed:", handlerError);
  }
}

/** Makes shutdowns wait until the returned function is called. */
function beginReport(): () => void {
  let resolve: () => void;
  const report = new Promise<void>((given) => (resolve = given));
  reporting.unfinished.add(report);
  return () => {
    reporting.unfinished.delete(report);
    resolve();
  };
}

/** `view` is what `currentTask()` gives the handler. */
export function reportUncaught(error: unknown, method: MethodInfo, args: readonly unknown[], view?: CurrentTask): void {
  const end = beginReport();
  const endReport = (): void => {
    reporter.endReport = undefined;
    end();
  };
  const reporter: Reporter = { view, endReport };
  activities.run(reporter, () => void callHandler(error, method, args).finally(endReport), undefined);
}

/** Runs `report` once this turn of the event loop is over, and makes a shutdown wait until then. */
export function reportAfterTurn(report: () => void): void {
  const end = beginReport();
  scheduler.afterTurn(() => {
    report();
    end();
  });
}
