export type { RedisConnection } from "./bullmq/connection.js";
export {
  CancelFailedError,
  EnqueueFailedError,
  InvalidJobError,
  JobFailedError,
  JobLostError,
  JobTooLargeError,
} from "./bullmq/errors.js";
export { BullMQExecutor } from "./bullmq/executor.js";
export type { Backoff, BullMQExecutorOptions, BullMQWorkerOptions } from "./bullmq/options.js";
export { type BullMQWorker, startWorker } from "./bullmq/start-worker.js";
