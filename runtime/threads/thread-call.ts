import type { CallInfo } from "../support/errors.js";
import type { TaskRun } from "../task/task.js";
import type { PortableMethod } from "../portable/portable.js";
import type { Parcel } from "./parcel.js";
import type { Source } from "./protocol.js";

/** What a thread is asked to load. With no method, that is only the executor's entry. */
export interface Target {
  /** Names it in errors. */
  readonly task: CallInfo;
  readonly method: PortableMethod | undefined;
  readonly source: Source;
}

/** One trip of a task's body to a thread. Each attempt makes one, as does each `run()` of a task decorator. */
export interface ThreadCall extends Target {
  readonly run: TaskRun;
  readonly method: PortableMethod;
  readonly parcel: Parcel;
  /** If present, it is called when the body starts on the thread. */
  readonly onStart: (() => void) | undefined;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}
