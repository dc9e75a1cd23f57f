import type { JobsOptions } from "bullmq";
import type { CallInfo } from "../../support/errors.js";
import type { JobData } from "../format.js";

export interface JobRequest {
  readonly data: JobData;
  readonly options: JobsOptions;
  /** The job whose body made the call. */
  readonly madeBy: string | undefined;
}

/** A job as its caller knows it: a void one until Redis has it, and a future's until its outcome is read. */
export interface PendingJob {
  /** The id under which the call adds its job. */
  readonly id: string;
  /** The same, unless the call is `unique` and shares a job that was there before it. */
  jobId: string;
  readonly call: CallInfo;
  /** What is added. `futureOf` has none: it follows a job that some other call made. */
  readonly request: JobRequest | undefined;
  /** Its id has been handed out, so its result stays in Redis once it is read. */
  readonly isKept: boolean;
  /** `sent` is the doubtful stage: Redis may or may not have it. */
  stage: "unsent" | "sent" | "added";
  /** Redis has confirmed the job. It may be called again, and after the job's end. */
  onAdded(): void;
  setRunning(isRunning: boolean): void;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}
