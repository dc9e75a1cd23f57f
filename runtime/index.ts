export { type CurrentTask, currentTask } from "./task/scope.js";
export type { Annotation, AsyncDecorator } from "./calls/annotation-types.js";
export { Async, Asynchronous, createAnnotation, Sync } from "./calls/annotations.js";
export { asyncFunction } from "./calls/async-function.js";
export type { AsyncInterface } from "./calls/inheritance.js";
export { type AsyncProxy, asyncProxy, type AsyncProxyOptions } from "./calls/async-proxy.js";
export { type AsyncConfiguration, type AsyncConfigurer, enableAsync } from "./calls/configuration.js";
export { EnableAsync } from "./calls/enable-async-decorator.js";
export {
  InvalidOptionError,
  NotWovenError,
  TaskCancelledError,
  TaskRejectedError,
  TaskTimeoutError,
  UnknownExecutorError,
} from "./support/errors.js";
export type { TaskEvent } from "./task/events.js";
export type { ExecutorSource } from "./calls/catalogue.js";
export type {
  Executor,
  ExecutorOptions,
  ExecutorStats,
  ShutdownOptions,
  ShutdownResult,
} from "./executors/executor.js";
export { PoolExecutor } from "./executors/pool-executor.js";
export type {
  PoolLimits,
  PoolOptions,
  PoolSizes,
  RejectionHandler,
  RejectionPolicy,
} from "./executors/pool-options.js";
export { SimpleExecutor, type SimpleExecutorOptions } from "./executors/simple-executor.js";
export { SyncExecutor } from "./executors/sync-executor.js";
export { Future, type FutureState } from "./task/future.js";
export type { MethodInfo } from "./support/method.js";
export type { AsyncOptions } from "./calls/annotation-options.js";
export { carryContext } from "./portable/carried-context.js";
export { MissingInstanceError, NotCopyableError, NotPortableError, UnknownMethodError } from "./portable/errors.js";
export { provideInstance } from "./portable/instances.js";
export { flushAsync, type FlushOptions, type FlushResult, shutdownAsync } from "./calls/shutdown.js";
export type { UncaughtHandler } from "./task/uncaught.js";
export { type CallOptions, callWith } from "./calls/call-with.js";
export { type ConfiguredExecutor, getExecutors } from "./calls/get-executors.js";
export { leaveBehind } from "./calls/leave-behind.js";
export type { Rate } from "./executors/rate.js";
export type { Backoff } from "./policies/options.js";
export type { Task, TaskDecorator } from "./task/call.js";
