import type { JobsOptions } from "bullmq";
import type { CallTask } from "../task/task.js";
import type { JobData } from "./format.js";

/** A job as its caller knows it: a void one until Redis has it, and a future's until its outcome is read. */
export interface PendingJob {
  readonly id: string;
  readonly task: CallTask;
  readonly data: JobData;
  readonly options: JobsOptions;
  /** `sent` is the doubtful stage: Redis may or may not have it. */
  stage: "unsent" | "sent" | "added";
  /** Redis has confirmed the job, and it has not ended. */
  onAdded(): void;
  setRunning(isRunning: boolean): void;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}
