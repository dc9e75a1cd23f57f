import { describeMethod, type MethodInfo } from "./method.js";
import { scheduler } from "./scheduler.js";
import { shared } from "./shared.js";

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

function track(report: Promise<void>): void {
  reporting.unfinished.add(report);
  void report.then(() => reporting.unfinished.delete(report));
}

export function reportUncaught(error: unknown, method: MethodInfo, args: readonly unknown[]): void {
  track(callHandler(error, method, args));
}

let dueReports: Promise<void> | undefined;

/** Runs `report` once this turn of the event loop is over, and makes a shutdown wait until then. */
export function reportAfterTurn(report: () => void): void {
  if (!dueReports) {
    dueReports = new Promise((resolve) => {
      scheduler.afterTurn(() => {
        dueReports = undefined;
        resolve();
      });
    });
    track(dueReports);
  }
  scheduler.afterTurn(report);
}
