import { describeMethod, type MethodInfo } from "../support/method.js";
import { ignore } from "../support/platform.js";
import { requests } from "../support/requests.js";
import { shared } from "../support/shared.js";
import { scheduler } from "./scheduler.js";
import { type CurrentTask, scopes } from "./scope.js";
import { Tracker } from "./tracker.js";

/** Gets the failures that have no caller to go to. It may be `async`: a shutdown waits for it. */
export type UncaughtHandler = (error: unknown, method: MethodInfo, args: readonly unknown[]) => unknown;

interface Reporting {
  handler?: UncaughtHandler | undefined;
  /** Reports that are due or under way. None of these rejects. */
  readonly unfinished: Set<Promise<void>>;
}

export const reporting: Reporting = /* @__PURE__ */ shared("reporting", () => ({ unfinished: new Set() }));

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
export function beginReport(): () => void {
  const report = new Tracker();
  const end = report.begin();
  reporting.unfinished.add(report.done);
  const finish = (): void => void (reporting.unfinished.delete(report.done), end());
  return requests ? requests.orAtEnd(finish) : finish;
}

/** `view` is what `currentTask()` gives the handler. */
export function reportUncaught(
  error: unknown,
  method: MethodInfo,
  args: readonly unknown[],
  view?: CurrentTask,
  tracker?: Tracker,
): void {
  const end = beginReport();
  const scope = {
    view,
    tracker,
    endReport: ((): void => {
      scope.endReport = undefined;
      end();
    }) as (() => void) | undefined,
  };
  const ended = tracker?.begin() ?? ignore;
  void scopes.run(scope, () => callHandler(error, method, args).finally(scope.endReport).finally(ended));
}

/** Runs `report` once this turn of the event loop is over, and makes a shutdown and `tracker` wait until then. */
export function reportAfterTurn(report: () => void, tracker?: Tracker): void {
  const end = beginReport();
  const ended = tracker?.begin();
  scheduler.afterTurn(() => {
    report();
    end();
    ended?.();
  });
}
