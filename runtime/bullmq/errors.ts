import { AsyncWeaveError, type CallInfo, TaskError } from "../support/errors.js";

/** Every error about a BullMQ job: its `name` and its stable `code`. */
const ERROR_CODES = {
  EnqueueFailedError: "ERR_ENQUEUE_FAILED",
  CancelFailedError: "ERR_CANCEL_FAILED",
  JobLostError: "ERR_JOB_LOST",
  JobFailedError: "ERR_JOB_FAILED",
  JobTooLargeError: "ERR_JOB_TOO_LARGE",
  InvalidJobError: "ERR_INVALID_JOB",
} as const;

/** Redis did not confirm the job within `enqueueTimeout`. */
export class EnqueueFailedError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.EnqueueFailedError;
  override readonly name = "EnqueueFailedError";
  /** `false` if the job never left this process. `true` if it was sent, so that Redis may hold it. */
  readonly mayRun: boolean;

  /** @internal */
  constructor(call: CallInfo, problem: string, mayRun: boolean, options?: { cause?: unknown }) {
    super(call, problem, options);
    this.mayRun = mayRun;
  }
}

/** A future was cancelled, but Redis could not be told within `enqueueTimeout` or before a shutdown. Its job may still run. */
export class CancelFailedError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.CancelFailedError;
  override readonly name = "CancelFailedError";
}

/** A future's job left Redis before its outcome was read. */
export class JobLostError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.JobLostError;
  override readonly name = "JobLostError";
}

/** BullMQ failed the job with no error from its body, as when its workers keep dying. */
export class JobFailedError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.JobFailedError;
  override readonly name = "JobFailedError";
}

/** The encoded arguments or result are past `maxBytes`. */
export class JobTooLargeError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.JobTooLargeError;
  override readonly name = "JobTooLargeError";
}

/** A job's data or outcome is malformed, or in a format that this release does not know. */
export class InvalidJobError extends AsyncWeaveError {
  /** @internal */
  static override readonly code = ERROR_CODES.InvalidJobError;
  override readonly name = "InvalidJobError";
}

/** @internal */
export function describeFailure(call: CallInfo, jobId: string, reason: string | null | undefined): JobFailedError {
  const advice = reason?.includes("stalled")
    ? " Its workers died, or were blocked for longer than lockDuration. Find the crash, or raise lockDuration."
    : "";
  return new JobFailedError(call, `failed: BullMQ gave up job ${jobId}: ${reason}.${advice}`);
}

/** @internal */
export function describeLoss(call: CallInfo, jobId: string): JobLostError {
  const causes = "It was removed, Redis lost its data, or its outcome outlived keepResults or keepFailed";
  return new JobLostError(call, `has no outcome: job ${jobId} is no longer in Redis. ${causes}.`);
}
