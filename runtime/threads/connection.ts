import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import { createLaneMemory, Lane } from "./lane.js";
import { mainModule } from "./main-module.js";
import type { Order, ThreadSetup } from "./protocol.js";
import { THREAD_SCRIPT } from "./script.js";
import type { ThreadSettings } from "./thread-options.js";

/** A worker, and the caller's end of everything that leads to it. */
export interface Connection {
  readonly worker: Worker;
  readonly control: MessagePort;
  readonly calls: Lane;
  readonly replies: Lane;
  readonly stopped: Int32Array;
  readonly slot: Int32Array;
  order(order: Order): void;
}

export type ThreadIdentity = Pick<ThreadSetup, "executor" | "namePrefix">;

let scriptUrl: URL | undefined;

/** Not `eval: true`, which would give the user's ES modules a global `require` and `module`. */
function script(): URL {
  // The name stands in stack traces, where the whole URL would otherwise.
  const text = `${THREAD_SCRIPT}\n//# sourceURL=async-weave:thread`;
  return (scriptUrl ??= new URL(`data:text/javascript;base64,${Buffer.from(text).toString("base64")}`));
}

function createSharedNumber(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
}

export function connect(
  identity: ThreadIdentity,
  firstSlot: number | undefined,
  { resourceLimits, execArgv }: ThreadSettings,
): Connection {
  const control = new MessageChannel();
  const parcels = new MessageChannel();
  const setup: ThreadSetup = {
    ...identity,
    ...mainModule(),
    control: control.port2,
    parcels: parcels.port2,
    calls: createLaneMemory(),
    replies: createLaneMemory(),
    stopped: createSharedNumber(),
    slot: createSharedNumber(),
  };
  const worker = new Worker(script(), {
    workerData: { asyncWeave: setup },
    transferList: [setup.control, setup.parcels],
    name: identity.namePrefix + (firstSlot ?? "caller"),
    resourceLimits,
    // Left out, a worker inherits what applies to it. Given `process.execArgv`, it would refuse V8's options.
    ...(execArgv && { execArgv }),
  });
  return {
    worker,
    control: control.port1,
    calls: new Lane(setup.calls, parcels.port1),
    replies: new Lane(setup.replies, parcels.port1),
    stopped: setup.stopped,
    slot: setup.slot,
    order: (order) => control.port1.postMessage(order),
  };
}
