// What a thread and its executor say to each other. It all goes by one port, and so arrives in order.
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import type { CallKind, MethodInfo } from "../support/method.js";
import { shared } from "../support/shared.js";
import type { ErrorData } from "../portable/error-data.js";
import type { Crate, Parcel } from "./parcel.js";

/** Whether this is a thread of a `ThreadExecutor`. */
export const here = /* @__PURE__ */ shared("thread", () => ({ isPoolThread: false }));

// A call's stages. One that is stopped before it has been taken never runs.
export const SENT = 0;
export const TAKEN = 1;
export const STOPPED = 2;

/** The thread's `workerData`. */
export interface ThreadSetup {
  readonly port: MessagePort;
  /** The latest call's stage. A body that never yields can still read this. */
  readonly stage: Int32Array;
  /** The weight of the thread's output that the process has yet to write. */
  readonly unwritten: Int32Array;
  readonly executor: string;
  readonly namePrefix: string;
  readonly mainFiles: readonly string[];
  /** Whether another module could have a use for importing the main one as an ES module. */
  readonly mainHasExports: boolean;
}

/** Where a thread finds a method. */
export interface Source {
  /** With no id, the thread loads only the entry. */
  readonly id?: string;
  /** URLs to import first. */
  readonly entry: string | undefined;
  /** URLs to import, in order, if the entry does not give the method. */
  readonly modules: readonly string[];
  /** The path of the esbuild plugin's worker bundle, which stands in for `modules`. */
  readonly bundle?: string;
}

/** A `lazy` executor has not been made yet. */
export type ExecutorKind = "local" | "durable" | "lazy";

/** The process's executors by name, the empty one being the default. */
export type ExecutorKinds = ReadonlyMap<string, ExecutorKind>;

/** What a thread must be told again when it changes. */
export interface Surroundings {
  readonly executors: ExecutorKinds;
  readonly argv: readonly string[];
  readonly callerStacks: boolean;
}

/** An array, which costs the caller less to send than an object. The parcel holds `CallData`, and slot 0 is none. */
export type CallOrder = [parcel: Parcel, id: string, slot: number, attempt: number, announcesStart: boolean];

export type CallData = readonly [args: readonly unknown[], context?: Record<string, unknown>];

export type Order =
  | CallOrder
  | ({ readonly type: "prepare"; readonly ticket: number; readonly source: Source } & Surroundings)
  | { readonly type: "stop"; readonly reason: ErrorData }
  | { readonly type: "retire" };

/** Calls of one method that were made inside the thread and have not ended. */
export interface InnerCalls {
  readonly method: MethodInfo;
  readonly kind: CallKind;
}

export interface Output {
  readonly type: "output";
  readonly stream: "stdout" | "stderr";
  readonly chunk: string | Uint8Array;
  readonly encoding: BufferEncoding;
  readonly weight: number;
}

export type Notice =
  /** The commonest notice, and so the cheapest: the parcel of a call's small result. */
  | string
  | { readonly type: "returned"; readonly result: Crate }
  | { readonly type: "threw"; readonly error: Crate }
  | { readonly type: "started" }
  /** The body has ended after a `stop` order. */
  | { readonly type: "stopped" }
  | Unreadable
  | Output
  /** `failure` is from loading the method, and `refusal` from getting its `this`. */
  | { readonly type: "prepared"; readonly ticket: number; readonly failure?: Crate; readonly refusal?: Crate }
  /** The thread has work of its own, until it says this with no `calls`. */
  | { readonly type: "busy"; readonly calls?: readonly InnerCalls[] }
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

/** A thread waits while this much of its output is unwritten. A write weighs 1, and 1 more for each KiB. */
export const MOST_UNWRITTEN = 1000;

/** Stands for a message that is nested too deeply for the reader's stack. Only a call or a result can be. */
export interface Unreadable {
  readonly type: "unreadable";
  /** Present if it is the thread that could not read a call. */
  readonly what?: "args";
  readonly error: unknown;
}

/**
 * Handles the port's messages as the event loop delivers them.
 * @returns A function that handles those that are waiting, at once. A writer that never stops cannot keep it going.
 */
export function listen<Message>(
  port: MessagePort,
  handle: (message: Message | Unreadable) => void,
): (most?: number) => void {
  port.on("message", handle).on("messageerror", (error) => handle({ type: "unreadable", error }));
  function receive(): Message | Unreadable | undefined {
    try {
      return receiveMessageOnPort(port)?.message;
    } catch (error) {
      return { type: "unreadable", error };
    }
  }
  return (most = 2 * MOST_UNWRITTEN) => {
    for (let message; most-- > 0 && (message = receive()) !== undefined;) handle(message);
  };
}
