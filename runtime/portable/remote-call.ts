// The two ends of a call that runs elsewhere: describing it where it is made, and running it where it arrives.
import { types } from "node:util";
import { dispatch } from "../executors/dispatch.js";
import type { ManagedExecutor } from "../executors/managed-executor.js";
import { runIn } from "../task/context.js";
import type { Future } from "../task/future.js";
import { Site } from "../calls/site.js";
import type { Body } from "../task/call.js";
import type { CallTask } from "../task/task.js";
import { readCarriedContext, warnOfDropped, withCarriedContext } from "./carried-context.js";
import { NotPortableError, UnknownMethodError } from "./errors.js";
import { receiverFor } from "./instances.js";
import { methodsBySite, type PortableMethod, portableMethods, privateReaders } from "./portable.js";

export interface RemoteCall {
  readonly id: string;
  readonly args: readonly unknown[];
  readonly context: Record<string, unknown> | undefined;
}

/** @throws NotPortableError if the task cannot run away from its caller. */
export function portableMethodOf(task: CallTask): PortableMethod {
  const site = task.site as Site;
  // The task of `executor.submit` has no descriptor.
  const id = site.descriptor?.id;
  const own = methodsBySite.get(site);
  // After a reload, the latest code runs. But a method with a worker bundle has its own code to go to.
  const method = own && typeof own.bundle !== "string" ? portableMethods.get(own.id) : own;
  if (!method) {
    const fix =
      id === undefined ? "Annotate a method with portable: true." : "Call it after its class's statement has run.";
    throw new NotPortableError(task, `was refused: this executor runs only portable methods. ${fix}`);
  }
  if (method.bundle === true && method.position !== own!.position) {
    throw new NotPortableError(
      task,
      `was refused: a method that was loaded later has its id, "${id}". Unless its module was reloaded, give one of ` +
        `them an id of its own: @Async({ portable: true, id: "..." }).`,
    );
  }
  if (method.static && method.usesThis && task.receiver !== method.owner) {
    const { className } = task.method;
    throw new NotPortableError(
      task,
      `was refused: in a worker its "this" would be ${className}. Call it on that class.`,
    );
  }
  return method;
}

/** The call as data, with the carried context that the task would see if it ran here. */
export function describeCall(task: CallTask, { id }: PortableMethod): RemoteCall {
  return { id, args: task.args, context: runIn(task, () => readCarriedContext(task)) };
}

function callBody({ site, owner, static: isStatic }: PortableMethod, receiver: unknown, args: unknown[]): unknown {
  if (site.inner) return Reflect.apply(site.inner, owner === Object ? undefined : receiver, args);
  const woven =
    privateReaders.get(site)?.(receiver) ?? ((isStatic ? owner : owner.prototype)[site.method.name] as Body);
  site.runsInline = true;
  try {
    return Reflect.apply(woven, receiver, args);
  } finally {
    site.runsInline = false;
  }
}

/** In a worker every call has someone waiting for its outcome, and its timeout is kept by the side that made it. */
const workerSites = new WeakMap<PortableMethod, Site>();

/**
 * Runs a call that has arrived as a task of `executor`, so that `currentTask()` works and the future's `cancel` aborts
 * the signal. A void method gives a future too.
 * @param onBodyStart Called once the method's `this` is at hand.
 * @throws UnknownMethodError
 */
export function runRemoteCall(
  executor: ManagedExecutor,
  { id, args, context }: RemoteCall,
  onBodyStart?: () => void,
): Future<unknown> {
  const method = portableMethods.get(id);
  if (!method) {
    const known = [...portableMethods.keys()].join(", ") || "none";
    throw new UnknownMethodError(`This worker has no portable method "${id}". Load its module there. Known: ${known}.`);
  }
  if (!workerSites.has(method)) {
    // `hasArrived` tells async-weave/otel that the call was made, and counted, elsewhere.
    workerSites.set(method, Object.assign(new Site({ ...method.site.method, kind: "future" }), { hasArrived: true }));
  }
  const site = workerSites.get(method)!;
  const body: Body = (...given) => {
    const receiver = receiverFor(method, { method: site.method, executor: executor.name });
    const start = (instance: unknown): unknown => {
      onBodyStart?.();
      return callBody(method, instance, given);
    };
    return types.isPromise(receiver) ? receiver.then(start) : start(receiver);
  };
  if (context) warnOfDropped(context);
  return withCarriedContext(context, () => dispatch(executor, site, undefined, args, body) as Future<unknown>);
}
