// Every error about running a method away from its caller. Each `code` is stable, and a literal so that an unused class shakes out.
import { AsyncWeaveError, TaskError } from "../support/errors.js";

/** A thread or BullMQ executor was given a call that cannot leave this process. */
export class NotPortableError extends TaskError {
  /** @internal */
  static override readonly code = "ERR_NOT_PORTABLE";
  override readonly name = "NotPortableError";
}

/** An argument, a carried value or a result cannot be copied, or would arrive as something else. */
export class NotCopyableError extends TaskError {
  /** @internal */
  static override readonly code = "ERR_NOT_COPYABLE";
  override readonly name = "NotCopyableError";
}

/** The method uses `this`, and the worker has no `provideInstance` for its class. */
export class MissingInstanceError extends TaskError {
  /** @internal */
  static override readonly code = "ERR_MISSING_INSTANCE";
  override readonly name = "MissingInstanceError";
}

/** No module that the worker loaded has a portable method with the call's id. */
export class UnknownMethodError extends AsyncWeaveError {
  /** @internal */
  static override readonly code = "ERR_UNKNOWN_METHOD";
  override readonly name = "UnknownMethodError";
}
