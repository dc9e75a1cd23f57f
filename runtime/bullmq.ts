export type { RedisConnection } from "./bullmq/redis/address.js";
export {
  CancelFailedError,
  EnqueueFailedError,
  InvalidJobError,
  JobFailedError,
  JobLostError,
  JobTooLargeError,
} from "./bullmq/errors.js";
export { BullMQExecutor } from "./bullmq/caller/executor.js";
export type { Backoff } from "./policies/options.js";
export type { BullMQExecutorOptions, BullMQWorkerOptions } from "./bullmq/options.js";
export { type BullMQWorker, startWorker } from "./bullmq/worker/start-worker.js";
export { stored } from "./bullmq/caller/stored.js";
