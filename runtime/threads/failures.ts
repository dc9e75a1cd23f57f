// Puts what went wrong on a thread into errors, on the caller's side.
import { inspect } from "node:util";
import type { CallInfo } from "../support/errors.js";
import { type ErrorData, fromErrorData } from "../portable/error-data.js";
import { ThreadCrashError, ThreadStartError } from "./errors.js";
import { type Parcel, unpack } from "./parcel.js";

/** Why a thread ended. */
export interface Ending {
  /** Completes "its thread ...". */
  readonly how: string;
  readonly cause?: unknown;
}

export function unpackError(parcel: Parcel): unknown {
  return fromErrorData(unpack(parcel) as ErrorData);
}

function summarise(thrown: unknown): string {
  const { name, message } = Object(thrown) as Partial<Error>;
  if (typeof name === "string" && typeof message === "string") return message ? `${name}: ${message}` : name;
  // `String` throws on an object that has no prototype.
  return typeof thrown === "string" ? thrown : inspect(thrown, { breakLength: Infinity });
}

export function endingByError(cause: unknown): Ending {
  const isOutOfMemory = (cause as { code?: unknown } | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY";
  const how = isOutOfMemory
    ? "ran out of memory. Use less, or raise resourceLimits.maxOldGenerationSizeMb."
    : `crashed: ${summarise(cause)}`;
  return { how, cause };
}

export function endingByLoad(cause: unknown): Ending {
  const isUncompiled = (cause as { code?: unknown } | undefined)?.code === "ERR_UNKNOWN_FILE_EXTENSION";
  const hint = isUncompiled ? ' (Give the executor execArgv: ["--import", "async-weave/register"], or an entry.)' : "";
  return { how: `could not load it: ${summarise(cause)}${hint}`, cause };
}

export function endingBySpawn(cause: unknown): Ending {
  return { how: `could not be started: ${summarise(cause)}`, cause };
}

export function endingByExit(code: number): Ending {
  return { how: `exited with code ${code}. On a thread, process.exit() ends the thread.` };
}

export function endingByForce(why: string): Ending {
  return { how: `was ended, because ${why}.` };
}

function causeOf(ending: Ending): { cause?: unknown } {
  return "cause" in ending ? { cause: ending.cause } : {};
}

export function startError(call: CallInfo, ending: Ending): ThreadStartError {
  return new ThreadStartError(call, `did not run: its thread ${ending.how}`, causeOf(ending));
}

export function crashError(call: CallInfo, ending: Ending): ThreadCrashError {
  return new ThreadCrashError(call, `did not finish: its thread ${ending.how}`, causeOf(ending));
}

export function strayError(lastCall: CallInfo, ending: Ending): ThreadCrashError {
  const problem = `was the last call on a thread that, outside any call, ${ending.how}`;
  return new ThreadCrashError(lastCall, problem, causeOf(ending));
}
