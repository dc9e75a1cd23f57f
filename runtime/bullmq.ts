export type { RedisConnection } from "./remote/bullmq/connection.js";
export {
  CancelFailedError,
  EnqueueFailedError,
  InvalidJobError,
  JobFailedError,
  JobLostError,
  JobTooLargeError,
} from "./remote/bullmq/errors.js";
export { BullMQExecutor } from "./remote/bullmq/executor.js";
export type { Backoff, BullMQExecutorOptions, BullMQWorkerOptions } from "./remote/bullmq/options.js";
export { type BullMQWorker, startWorker } from "./remote/bullmq/start-worker.js";
