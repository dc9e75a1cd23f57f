// Takes calls from the lane, runs each as a task, and replies when its body has ended.
import { Run } from "../../task/run.js";
import { withoutContext } from "../../task/context.js";
import { ManagedExecutor } from "../../executors/managed-executor.js";
import { clock, onNextTurn } from "../../support/platform.js";
import type { CallTask } from "../../task/task.js";
import { runRemoteCall } from "../../portable/remote-call.js";
import { cloneFailure, pack, unpack } from "../parcel.js";
import { type CallData, FAILED } from "../protocol.js";
import { spinFor } from "../short-wait.js";
import { isBusy } from "./inner-work.js";
import { calls, packError, reply, setup } from "./link.js";

/** How long calls may follow one another, or the thread sleep for the next, before its event loop gets a turn. */
const SLICE_MS = 2;

/** The id of the method that each tag stands for. */
export const methodIds = new Map<number, string>();

const spin = spinFor(() => calls.isFull);
let running: CallTask | undefined;
let callsTaken = 0;
let sliceEnd = 0;

/** Gives its tasks the names that they have on the caller's side. */
class CallRunner extends ManagedExecutor {
  constructor() {
    super(setup.executor, { namePrefix: setup.namePrefix });
    // The control port keeps the thread alive.
    this.holdsProcess = false;
  }

  protected admit(task: CallTask): void {
    running = task;
    const run = this.activate(task);
    run.identified({ name: this.namePrefix + (setup.slot[0] || "caller") });
    run.start();
  }
}

const runner = new CallRunner();

function finish(): void {
  running = undefined;
  process.nextTick(linger);
}

function succeed(result: unknown): void {
  const task = running!;
  let parcel;
  try {
    reply(0, (parcel = pack(task, result, () => ({ result }))));
  } catch (error) {
    return fail(parcel ? cloneFailure(task, "result", error) : error);
  }
  finish();
}

function fail(error: unknown): void {
  // A stopped task's future rejects at once, but the thread is free only when the body has ended.
  if (!runner.isIdle) return void runner.whenIdle().then(() => fail(error));
  try {
    reply(FAILED, packError(error));
  } catch (copyError) {
    reply(FAILED, packError(running ? cloneFailure(running, "its error", copyError) : copyError));
  }
  finish();
}

function start(): void {
  callsTaken = (callsTaken + 1) | 0;
  try {
    const id = methodIds.get(calls.tag)!;
    const [args, context] = unpack(calls.take()) as CallData;
    runRemoteCall(runner, { id, args, context }).then(succeed, fail);
  } catch (error) {
    fail(error);
  }
}

/** Starts the call in the lane, if there is one. */
export function takeCall(): void {
  if (calls.isFull) withoutContext(start);
}

function beginSlice(): void {
  sliceEnd = clock.now() + SLICE_MS;
  linger();
}

/** Under load the next call comes within microseconds, far sooner than the event loop could deliver it. */
function linger(): void {
  if (running || isBusy()) return;
  if (clock.now() > sliceEnd) return onNextTurn(beginSlice);
  calls.watch();
  if (!calls.isFull && !spin.attempt()) calls.sleep(SLICE_MS);
  calls.leave();
  takeCall();
}

export function stopCall(call: number, reason: unknown): void {
  if (call === callsTaken) running?.stop(reason, "cancelled", "failed", true);
}

export function isRunningCallStopped(): boolean {
  return !!running && !running.outcome && Atomics.load(setup.stopped, 0) === callsTaken;
}

/** Whether a call is running, and `activity` is not that of an earlier one. */
export function mayBeRunningCall(activity: object | undefined): boolean {
  return !!running && !(activity instanceof Run && activity !== running.latestRun);
}
