export { ThreadCrashError, ThreadStartError } from "./remote/threads/errors.js";
export { ThreadExecutor } from "./remote/threads/thread-executor.js";
export type { ThreadOptions, ThreadResourceLimits } from "./remote/threads/thread-options.js";
export { transfer } from "./remote/threads/transfer.js";
