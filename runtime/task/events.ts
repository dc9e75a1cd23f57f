import type { Task } from "./call.js";
import { diagnosticsChannel } from "../support/platform.js";

/** The message on each of the channels `async-weave:submit`, `:start`, `:retry`, `:end` and `:reject`. */
export interface TaskEvent {
  readonly task: Task;
  /** Present on `reject` and `retry`, and on an `end` that is a failure. */
  readonly error?: unknown;
}

export interface Channel {
  readonly hasSubscribers: boolean;
  publish(event: TaskEvent): void;
}

export function openChannel(name: string): Channel | undefined {
  return diagnosticsChannel?.channel(`async-weave:${name}`);
}

export const submitChannel = /* @__PURE__ */ openChannel("submit");
export const startChannel = /* @__PURE__ */ openChannel("start");
export const endChannel = /* @__PURE__ */ openChannel("end");
export const rejectChannel = /* @__PURE__ */ openChannel("reject");
