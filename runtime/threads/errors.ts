import { TaskError } from "../support/errors.js";

/** Every error that is about a thread itself: its `name` and its stable `code`. */
const ERROR_CODES = {
  ThreadStartError: "ERR_THREAD_START",
  ThreadCrashError: "ERR_THREAD_CRASH",
} as const;

/** No thread could be started, or it could not load the method. The body did not run. `cause` is what was thrown. */
export class ThreadStartError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.ThreadStartError;
  override readonly name = "ThreadStartError";
}

/** The thread ended before the call did: by an uncaught error (the `cause`), `process.exit` or a lack of memory. */
export class ThreadCrashError extends TaskError {
  /** @internal */
  static override readonly code = ERROR_CODES.ThreadCrashError;
  override readonly name = "ThreadCrashError";
}
