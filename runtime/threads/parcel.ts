// Values on their way between threads: checked, fixed as they are at that moment, and restored on arrival.
import { types } from "node:util";
import { MessagePort, type TransferListItem } from "node:worker_threads";
import type { CallInfo } from "../support/errors.js";
import { checkCopyable, findUncopyable, isSafeDetail } from "../portable/copy-check.js";
import { NotCopyableError } from "../portable/errors.js";
import { isSmallJson } from "./small-json.js";
import { transferred } from "./transfer.js";

/** A value for a structured clone, which keeps identity, so the lists name the same objects on arrival. */
export interface Crate {
  readonly value: unknown;
  /** These would arrive as plain `Uint8Array`s. */
  readonly buffers: Uint8Array[];
  /** These have no prototype, and would arrive with one. */
  readonly dictionaries: object[];
  /** What moves with the crate, and is not copied. */
  moving: TransferListItem[];
  readonly memory: ArrayBuffer[];
}

/** JSON text (empty for `undefined`), or a crate. */
export type Parcel = string | Crate;

const CLONED_CLASSES =
  /^(?:Array|Date|RegExp|Boolean|Number|String|BigInt|(?:Shared)?ArrayBuffer|DataView|(?:Big)?(?:Int|Uint|Float)\d+(?:Clamped)?Array|Blob|CryptoKey)$/;
const CLONED_ERRORS = /^(?:Eval|Range|Reference|Syntax|Type|URI)?Error$/;

function cloneKeepsClass(value: object): boolean {
  if (Buffer.isBuffer(value) || types.isKeyObject(value)) return true;
  const className = String(value.constructor?.name);
  // A clone of an error has its message, stack and cause, and nothing else.
  if (types.isNativeError(value)) {
    return CLONED_ERRORS.test(className) && !Object.keys(value).length && !findUncopyable(value.cause, cloneKeepsClass);
  }
  const tag = Object.prototype.toString.call(value).slice("[object ".length, -1);
  return tag === "WebAssembly.Module" || (tag === className && CLONED_CLASSES.test(tag));
}

/** For the pieces of a failure or a report. */
export function canCopy(value: unknown): boolean {
  return isSafeDetail(value, cloneKeepsClass, (detail) => !!structuredClone([detail]));
}

/** A crate that holds `value` itself, to be filled in by showing `note` each object under it. */
function openCrate(value: unknown, mayMove: boolean): { crate: Crate; note(object: object): void } {
  const crate: Crate = { value, buffers: [], dictionaries: [], moving: [], memory: [] };
  const noted = new Set<object>();
  function note(object: object): void {
    if (!Object.getPrototypeOf(object)) crate.dictionaries.push(object);
    if (Buffer.isBuffer(object)) crate.buffers.push(object);
    const resource = ArrayBuffer.isView(object) ? object.buffer : object;
    const isMemory = types.isArrayBuffer(resource);
    if (!(isMemory || resource instanceof MessagePort) || noted.has(resource)) return;
    noted.add(resource);
    if (mayMove && transferred.has(resource)) crate.moving.push(resource as TransferListItem);
    else if (isMemory) crate.memory.push(resource as ArrayBuffer);
  }
  return { crate, note };
}

function isSendable(value: object): boolean {
  return cloneKeepsClass(value) || (value instanceof MessagePort && transferred.has(value));
}

/**
 * @param parts What the user calls each piece of `value`, and the piece.
 * @throws NotCopyableError
 */
export function pack(call: CallInfo, value: unknown, parts: () => Record<string, unknown>): Parcel {
  if (value === undefined) return "";
  if (isSmallJson(value)) return JSON.stringify(value);
  const { crate, note } = openCrate(value, true);
  for (const [name, part] of Object.entries(parts())) checkCopyable(call, name, part, isSendable, note);
  return crate;
}

/** For a failure or a report, whose pieces have each passed `canCopy`. Nothing moves. */
export function packCopyable(value: unknown): Crate {
  const { crate, note } = openCrate(value, false);
  findUncopyable(value, cloneKeepsClass, note);
  return crate;
}

export function cloneFailure(call: CallInfo, what: string, cause: unknown): NotCopyableError {
  return new NotCopyableError(call, `cannot copy ${what}: ${(cause as Error).message}`, { cause });
}

/**
 * Parts a crate from the objects that it was packed from, so that later changes to them do not reach it.
 * @param sentOnce Its own copies of buffers can then move on, and are not copied a second time.
 */
export function seal(call: CallInfo, crate: Crate, sentOnce: boolean): Crate {
  try {
    const sealed = structuredClone(crate, { transfer: crate.moving });
    if (sentOnce) sealed.moving = [...sealed.moving, ...sealed.memory];
    return sealed;
  } catch (error) {
    throw cloneFailure(call, "args", error);
  }
}

export function unpack(parcel: Parcel): unknown {
  if (typeof parcel === "string") return parcel ? JSON.parse(parcel) : undefined;
  for (const buffer of parcel.buffers) Object.setPrototypeOf(buffer, Buffer.prototype);
  for (const dictionary of parcel.dictionaries) Object.setPrototypeOf(dictionary, null);
  return parcel.value;
}
