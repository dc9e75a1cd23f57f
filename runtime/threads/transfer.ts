import { types } from "node:util";
import { MessagePort } from "node:worker_threads";
import { rejectOption } from "../support/read-options.js";
import { shared } from "../support/shared.js";

/** The buffers and ports that move between threads, and are not copied. */
export const transferred = /* @__PURE__ */ shared("transferred", () => new WeakSet<object>());

/**
 * Marks an `ArrayBuffer`, a view of one or a `MessagePort` to be moved, not copied, wherever it stands in an argument
 * or a result that crosses threads. The sender's buffer is then empty. A view of only part of a buffer is still copied,
 * since the rest may be someone else's. On other executors this does nothing.
 * @returns `value` itself.
 */
export function transfer<Value extends ArrayBufferLike | ArrayBufferView | { postMessage(value: unknown): void }>(
  value: Value,
): Value {
  if (ArrayBuffer.isView(value)) {
    if (value.byteLength === value.buffer.byteLength) transferred.add(value.buffer);
  } else if (types.isAnyArrayBuffer(value) || value instanceof MessagePort) transferred.add(value);
  else rejectOption("transfer", "its argument", "an ArrayBuffer, a view of one or a MessagePort", value);
  return value;
}
