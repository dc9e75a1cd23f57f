// A thread does not run the module that configures the process, so it is given what woven calls inside it need.
import { inspect } from "node:util";
import { configuration } from "../../../configuration.js";
import type { ExecutorCatalogue } from "../../../executor-catalogue.js";
import { SimpleExecutor } from "../../../executors/simple-executor.js";
import { reporting, type UncaughtHandler } from "../../../uncaught.js";
import { readCarriedContext } from "../../carried-context.js";
import { toErrorData } from "../../error-data.js";
import { canCopy, packCopyable } from "../parcel.js";
import type { UncaughtReport } from "../protocol.js";
import { notify } from "./link.js";

const standIns = new Map<string, SimpleExecutor>();

/** Gives each of the process's named executors an unlimited stand-in, for a thread that has none by that name. */
export function addStandIns(names: readonly string[]): void {
  for (const name of names) {
    if (!standIns.has(name)) standIns.set(name, new SimpleExecutor());
    standIns.get(name)!.nameOnce(name);
  }
}

function withStandIns(catalogue: ExecutorCatalogue): ExecutorCatalogue {
  const find = catalogue.find.bind(catalogue);
  catalogue.find = (name) => (!name || catalogue.names.includes(name) ? find(name) : standIns.get(name));
  return catalogue;
}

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
