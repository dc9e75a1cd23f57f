import { MessagePort } from "node:worker_threads";
import type { CallTask } from "../task/task.js";
import type { CallPolicy } from "../policies/call-policy.js";
import { NotCopyableError } from "../portable/errors.js";
import type { PortableMethod } from "../portable/portable.js";
import { describeCall } from "../portable/remote-call.js";
import { cloneFailure, pack, type Parcel } from "./parcel.js";
import type { CallData } from "./protocol.js";

/** A task's arguments and carried context, kept as they were at the call for each trip to a thread. */
export class Luggage {
  /** Taking it would empty buffers of the caller's, so it waits for `take`. */
  readonly transfers: boolean;
  readonly #task: CallTask;
  readonly #attempts: number;
  #parcel: Parcel;
  #isTaken = false;

  /** @throws NotCopyableError */
  constructor(task: CallTask, method: PortableMethod) {
    const { args, context } = describeCall(task, method);
    const data: CallData = context ? [args, context] : [args];
    this.#task = task;
    this.#attempts = (task.policy as CallPolicy | undefined)?.settings.attempts ?? 1;
    this.#parcel = pack(task, data, () => ({ args, context }));
    const moving = typeof this.#parcel === "string" ? undefined : this.#parcel.moving;
    if (this.#attempts > 1 && moving?.some((item) => item instanceof MessagePort)) {
      throw new NotCopyableError(task, "cannot send a MessagePort more than once. Leave out the option attempts.");
    }
    this.transfers = !!moving?.length;
    if (!this.transfers) this.take();
  }

  /** Parts it from the caller's objects, so that later changes to them do not reach it. */
  take(): void {
    if (this.#isTaken || typeof this.#parcel === "string") return;
    try {
      this.#parcel = structuredClone(this.#parcel, { transfer: this.#parcel.moving });
      this.#isTaken = true;
    } catch (error) {
      throw cloneFailure(this.#task, "args", error);
    }
  }

  parcelFor(attempt: number): Parcel {
    this.take();
    const parcel = this.#parcel;
    if (typeof parcel === "string") return parcel;
    if (attempt < this.#attempts) return { ...parcel, moving: [] };
    // On its last trip, its own copies of buffers move too. A task decorator may make any number of trips.
    return this.#task.isDecorated ? parcel : { ...parcel, moving: [...parcel.moving, ...parcel.memory] };
  }
}
