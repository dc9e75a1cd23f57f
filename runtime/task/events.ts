import type { Task } from "../executors/executor.js";
import { diagnosticsChannel } from "../support/platform.js";

/** The message on each of the channels `async-weave:submit`, `:start`, `:end` and `:reject`. */
export interface TaskEvent {
  readonly task: Task;
  /** Present on `reject`, and on an `end` that is a failure. */
  readonly error?: unknown;
}

interface Channel {
  readonly hasSubscribers: boolean;
  publish(event: TaskEvent): void;
}

function openChannel(name: string): Channel | undefined {
  return diagnosticsChannel?.channel(`async-weave:${name}`);
}

export const submitChannel = /* @__PURE__ */ openChannel("submit");
export const startChannel = /* @__PURE__ */ openChannel("start");
export const endChannel = /* @__PURE__ */ openChannel("end");
export const rejectChannel = /* @__PURE__ */ openChannel("reject");
