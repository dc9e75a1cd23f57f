// What a thread and its executor say to each other. Calls and replies go by lanes; all else by the control port.
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import type { CallKind, MethodInfo } from "../support/method.js";
import { shared } from "../support/shared.js";
import type { ErrorData } from "../portable/error-data.js";
import type { Crate } from "./parcel.js";

/** Whether this is a thread of a `ThreadExecutor`. */
export const here = /* @__PURE__ */ shared("thread", () => ({ isPoolThread: false }));

/** The thread's `workerData`. */
export interface ThreadSetup {
  readonly control: MessagePort;
  readonly parcels: MessagePort;
  readonly calls: SharedArrayBuffer;
  readonly replies: SharedArrayBuffer;
  /** The number of the last call that was stopped. A body that never yields can still read this. */
  readonly stopped: Int32Array;
  /** The slot of the task whose call was sent last, or 0 if it has none. */
  readonly slot: Int32Array;
  readonly executor: string;
  readonly namePrefix: string;
  readonly mainFiles: readonly string[];
  /** Whether another module could have a use for importing the main one as an ES module. */
  readonly mainHasExports: boolean;
}

/** Where a thread finds a method. */
export interface Source {
  readonly id: string;
  /** URLs to import first. */
  readonly entry: string | undefined;
  /** URLs to import, in order, if the entry does not give the method. */
  readonly modules: readonly string[];
  /** The path of the esbuild plugin's worker bundle, which stands in for `modules`. */
  readonly bundle: string | undefined;
}

/** The process's executors by name, the empty one being the default. A `lazy` one has not been made yet. */
export type ExecutorKinds = ReadonlyMap<string, "local" | "durable" | "lazy">;

/** Says only that the lane is full. */
export const RING = 0;

export type Order =
  | typeof RING
  | {
      readonly type: "prepare";
      readonly ticket: number;
      /** What calls of the method will be tagged with. */
      readonly tag: number;
      readonly source: Source;
      readonly executors: ExecutorKinds;
    }
  | { readonly type: "stop"; readonly call: number; readonly reason: ErrorData }
  | { readonly type: "retire" };

/** Calls of one method that were made inside the thread and have not ended. */
export interface InnerCalls {
  readonly method: MethodInfo;
  readonly kind: CallKind;
}

export type Notice =
  | typeof RING
  /** `failure` is from loading the method, and `refusal` from getting its `this`. */
  | { readonly type: "prepared"; readonly ticket: number; readonly failure?: Crate; readonly refusal?: Crate }
  /** The thread has work of its own until it says `quiet`. */
  | { readonly type: "busy"; readonly calls: readonly InnerCalls[] }
  | { readonly type: "quiet" }
  /** The crate holds an `UncaughtReport`. */
  | { readonly type: "uncaught"; readonly report: Crate }
  /** An error that nothing caught. It ends the thread at once if it is the running call's, else after that call. */
  | { readonly type: "crashed"; readonly error: Crate; readonly inCall: boolean };

export interface UncaughtReport {
  readonly error: ErrorData;
  readonly method: MethodInfo;
  readonly args: readonly unknown[];
  readonly context: Record<string, unknown> | undefined;
}

/** A call's parcel. */
export type CallData = readonly [args: readonly unknown[], context?: Record<string, unknown>];

// Bits of a reply's tag.
/** The parcel is `ErrorData`, not a result. */
export const FAILED = 1;
/** Notices were sent before the reply, and must be read before it. */
export const AFTER_NOTICES = 2;

/** Handles what the port holds now, without waiting for the event loop. */
export function drainPort<Message>(port: MessagePort, handle: (message: Message) => void): void {
  for (let entry; (entry = receiveMessageOnPort(port));) handle(entry.message as Message);
}
