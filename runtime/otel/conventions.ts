// What a task is called in OpenTelemetry's words. Ours begin with `async_weave.`; the rest are its semantic conventions.
import type { Attributes } from "@opentelemetry/api";
import { TaskRejectedError, TaskTimeoutError } from "../support/errors.js";
import { describeMethod } from "../support/method.js";
import type { CallTask } from "../task/task.js";

export type Api = typeof import("@opentelemetry/api");

export const SCOPE_NAME = "async-weave";

export const ATTEMPT = "async_weave.task.attempt";
export const OUTCOME = "async_weave.task.outcome";
export const ERROR_TYPE = "error.type";

/**
 * A call that runs elsewhere is a task on both sides. The caller's `producer` makes a job, and each attempt at that is
 * a `consumer`. The task on a thread is only a `stand-in` for the caller's, which is `local`.
 */
export type Role = "local" | "producer" | "consumer" | "stand-in";

export function roleOf({ owner, site }: CallTask): Role {
  if ("hasArrived" in site) return Reflect.get(owner!, Symbol.toStringTag) === "startWorker" ? "consumer" : "stand-in";
  return "isDurable" in owner! ? "producer" : "local";
}

export function attributesOf({ method, executor }: CallTask): Attributes {
  return { "code.function.name": describeMethod(method), "async_weave.executor.name": executor };
}

/** The class of the error, which unlike its message has few values. */
export function errorTypeOf(error: unknown): string {
  const { name, constructor } = Object(error) as Partial<Error>;
  if (typeof name !== "string" || !("stack" in (error as object))) return "_OTHER";
  return name === "Error" ? constructor?.name || name : name;
}

export interface Ending {
  readonly outcome: "completed" | "failed" | "timed_out" | "cancelled" | "rejected";
  readonly error: unknown;
}

/** A body that passes on a nested call's timeout or refusal has merely failed. */
function isAbout(task: CallTask, error: unknown): boolean {
  const { method } = error as TaskTimeoutError;
  return !!method && describeMethod(method) === describeMethod(task.method);
}

export function endingOf(task: CallTask, error: unknown, wasRefused: boolean): Ending {
  if (task.outcome === "fulfilled") return { outcome: "completed", error };
  if (task.outcome === "cancelled") return { outcome: "cancelled", error };
  if (wasRefused || (error instanceof TaskRejectedError && isAbout(task, error))) return { outcome: "rejected", error };
  return { outcome: error instanceof TaskTimeoutError && isAbout(task, error) ? "timed_out" : "failed", error };
}
