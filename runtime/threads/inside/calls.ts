// Runs each call as a task, and replies when its body has ended.
import { withoutContext } from "../../task/context.js";
import { Run } from "../../task/run.js";
import { type TaskSettings, taskSettings } from "../../task/settings.js";
import type { CallTask } from "../../task/task.js";
import { ManagedExecutor } from "../../executors/managed-executor.js";
import { portableMethods } from "../../portable/portable.js";
import { runRemoteCall } from "../../portable/remote-call.js";
import { cloneFailure, pack, unpack } from "../parcel.js";
import { type CallData, type CallOrder, SENT, STOPPED, TAKEN } from "../protocol.js";
import { notify, packError, setup } from "./link.js";

/** The caller's side has applied the process's settings to the call. The thread's own are for the calls made in it. */
const NO_SETTINGS: TaskSettings = { decorators: [], waitUntil: undefined, callerStacks: false };

let running: CallTask | undefined;
/** The caller's side has stopped the latest call, and so has its failure already. */
let isStopped = false;

/** Only admits a task. `startCall` starts it. */
class CallRunner extends ManagedExecutor {
  constructor() {
    super(setup.executor, { namePrefix: setup.namePrefix });
    // The port keeps the thread alive.
    this.holdsProcess = false;
  }

  protected admit(task: CallTask): void {
    running = task;
    this.activate(task);
  }
}

const runner = new CallRunner();

function succeed(result: unknown): void {
  const task = running!;
  let parcel;
  try {
    parcel = pack(task, result, () => ({ result }));
    if (typeof parcel === "string") notify(parcel);
    else notify({ type: "returned", result: parcel }, parcel.moving);
  } catch (error) {
    return fail(parcel ? cloneFailure(task, "result", error) : error);
  }
  running = undefined;
}

function fail(error: unknown): void {
  // A stopped task's future rejects at once, but the thread is free only when the body has ended.
  if (!runner.isIdle) return void runner.whenIdle().then(() => fail(error));
  try {
    notify(isStopped ? { type: "stopped" } : { type: "threw", error: packError(error) });
  } catch (copyError) {
    notify({ type: "threw", error: packError(running ? cloneFailure(running, "its error", copyError) : copyError) });
  }
  running = undefined;
}

export function startCall([parcel, id, slot, attempt, announcesStart]: CallOrder): void {
  if (Atomics.compareExchange(setup.stage, 0, SENT, TAKEN) !== SENT) return notify({ type: "stopped" });
  isStopped = false;
  const settings = { ...NO_SETTINGS, ...taskSettings };
  Object.assign(taskSettings, NO_SETTINGS);
  try {
    const [args, context] = unpack(parcel) as CallData;
    // Nobody reads what a void method returns, so it need not be copyable.
    const reply = portableMethods.get(id)?.site.kind === "void" ? () => succeed(undefined) : succeed;
    withoutContext(() => runRemoteCall(runner, { id, args, context }).then(reply, fail));
  } catch (error) {
    fail(error);
  }
  Object.assign(taskSettings, settings);
  const run = running?.latestRun;
  run?.identified({ name: setup.namePrefix + (slot || "caller"), attempt });
  if (announcesStart) notify({ type: "started" });
  run?.start();
}

export function stopCall(reason: unknown): void {
  if (running?.stop(reason, "cancelled", "failed", true)) isStopped = true;
}

/** Whether the order to stop the running call is waiting in the port. */
export function isStopWaiting(): boolean {
  return !!running && !running.outcome && Atomics.load(setup.stage, 0) === STOPPED;
}

/** Whether a call is running, and `scope` is not that of an earlier one. */
export function mayBeRunningCall(scope: object | undefined): boolean {
  return !!running && !(scope instanceof Run && scope !== running.latestRun);
}
