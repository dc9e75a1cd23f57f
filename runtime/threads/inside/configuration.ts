// A thread does not run the module that configures the process, so it is given what woven calls inside it need.
import { inspect } from "node:util";
import { configuration } from "../../calls/configuration.js";
import type { ExecutorCatalogue } from "../../calls/catalogue.js";
import { reporting, type UncaughtHandler } from "../../task/uncaught.js";
import { readCarriedContext } from "../../portable/carried-context.js";
import { toErrorData } from "../../portable/error-data.js";
import { canCopy, packCopyable } from "../parcel.js";
import type { UncaughtReport } from "../protocol.js";
import { notify } from "./link.js";
import { withStandIns } from "./stand-ins.js";

const forward: UncaughtHandler = (error, method, args) => {
  const context = readCarriedContext();
  const report: UncaughtReport = {
    error: toErrorData(error, canCopy),
    method,
    args: args.map((value) => (canCopy(value) ? value : inspect(value))),
    context: canCopy(context) ? context : undefined,
  };
  notify({ type: "uncaught", report: packCopyable(report) });
};

/** Both outlast an `enableAsync` in a module that the thread loads: a process has one handler, and it is the caller's. */
export function configureThread(): void {
  let catalogue = withStandIns(configuration.catalogue);
  Object.defineProperty(configuration, "catalogue", {
    get: () => catalogue,
    set(replacement: ExecutorCatalogue) {
      catalogue = withStandIns(replacement);
    },
  });
  Object.defineProperty(reporting, "handler", { get: () => forward, set() {} });
}
