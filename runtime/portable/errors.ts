import { AsyncWeaveError, TaskError } from "../support/errors.js";

/** Every error about running a method away from its caller: its `name` and its stable `code`. */
const ERROR_CODES = {
  NotPortableError: "ERR_NOT_PORTABLE",
  NotCopyableError: "ERR_NOT_COPYABLE",
  MissingInstanceError: "ERR_MISSING_INSTANCE",
  UnknownMethodError: "ERR_UNKNOWN_METHOD",
} as const;

/** A thread or BullMQ executor was given a call that cannot leave this process. */
export class NotPortableError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.NotPortableError;
  override readonly name = "NotPortableError";
}

/** An argument, a carried value or a result cannot be copied, or would arrive as something else. */
export class NotCopyableError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.NotCopyableError;
  override readonly name = "NotCopyableError";
}

/** The method uses `this`, and the worker has no `provideInstance` for its class. */
export class MissingInstanceError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.MissingInstanceError;
  override readonly name = "MissingInstanceError";
}

/** No module that the worker loaded has a portable method with the call's id. */
export class UnknownMethodError extends AsyncWeaveError {
  /** @internal */
  static override readonly code = ERROR_CODES.UnknownMethodError;
  override readonly name = "UnknownMethodError";
}
