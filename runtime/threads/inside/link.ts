// The thread's end of its connection.
import { workerData } from "node:worker_threads";
import { toErrorData } from "../../portable/error-data.js";
import { Lane } from "../lane.js";
import { canCopy, type Crate, packCopyable, type Parcel } from "../parcel.js";
import { AFTER_NOTICES, type Notice, RING, type ThreadSetup } from "../protocol.js";

export const setup = (workerData as { asyncWeave: ThreadSetup }).asyncWeave;
export const calls = new Lane(setup.calls, setup.parcels);
const replies = new Lane(setup.replies, setup.parcels);

let sentNotices = false;

export function notify(notice: Notice): void {
  sentNotices = true;
  setup.control.postMessage(notice);
}

export function reply(tag: number, parcel: Parcel): void {
  if (replies.put(sentNotices ? tag | AFTER_NOTICES : tag, parcel)) setup.control.postMessage(RING);
  sentNotices = false;
}

export function packError(error: unknown): Crate {
  return packCopyable(toErrorData(error, canCopy));
}
