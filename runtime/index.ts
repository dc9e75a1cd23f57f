export { type CurrentTask, currentTask } from "./activity.js";
export { type Annotation, Async, type AsyncDecorator, Asynchronous, createAnnotation, Sync } from "./annotations.js";
export { type AsyncProxy, asyncProxy, type AsyncProxyOptions } from "./async-proxy.js";
export { type AsyncConfiguration, type AsyncConfigurer, enableAsync } from "./configuration.js";
export { EnableAsync } from "./enable-async-decorator.js";
export {
  InvalidOptionError,
  NotWovenError,
  TaskCancelledError,
  TaskRejectedError,
  TaskTimeoutError,
  UnknownExecutorError,
} from "./errors.js";
export type { TaskEvent } from "./events.js";
export type { ExecutorSource } from "./executor-catalogue.js";
export type {
  Executor,
  ExecutorOptions,
  ExecutorStats,
  ShutdownOptions,
  ShutdownResult,
  Task,
  TaskDecorator,
} from "./executors/executor.js";
export { PoolExecutor } from "./executors/pool-executor.js";
export type { PoolOptions, PoolSizes, RejectionHandler, RejectionPolicy } from "./executors/pool-options.js";
export { SimpleExecutor, type SimpleExecutorOptions } from "./executors/simple-executor.js";
export { SyncExecutor } from "./executors/sync-executor.js";
export { Future, type FutureState } from "./future.js";
export type { MethodInfo } from "./method.js";
export type { AsyncOptions } from "./options/annotation-options.js";
export { carryContext } from "./remote/carried-context.js";
export { MissingInstanceError, NotCopyableError, NotPortableError, UnknownMethodError } from "./remote/errors.js";
export { provideInstance } from "./remote/instances.js";
export { shutdownAsync } from "./shutdown.js";
export type { UncaughtHandler } from "./uncaught.js";
