export { ThreadCrashError, ThreadStartError } from "./threads/errors.js";
export { ThreadExecutor } from "./threads/thread-executor.js";
export type { ThreadOptions, ThreadResourceLimits } from "./threads/thread-options.js";
export { transfer } from "./threads/transfer.js";
