// Values on their way between threads: checked, fixed as they are at that moment, and restored on arrival.
import { types } from "node:util";
import { MessagePort, type TransferListItem } from "node:worker_threads";
import type { CallInfo } from "../support/errors.js";
import { checkCopyable, findUncopyable, isSafeDetail } from "../portable/copy-check.js";
import { NotCopyableError } from "../portable/errors.js";
import { isSmallJson } from "./small-json.js";
import { transferred } from "./transfer.js";
import { substitute, trimViews } from "./views.js";

/** A value for a structured clone, which keeps identity, so the lists name the same objects on arrival. */
export interface Crate {
  readonly value: unknown;
  /** These would arrive as plain `Uint8Array`s. */
  readonly buffers: object[];
  /** These have no prototype, and would arrive with one. */
  readonly dictionaries: object[];
  /** What moves with the crate, and is not copied. */
  readonly moving: TransferListItem[];
  /** The buffers that are copied with it. */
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

/** @param objects Every object under `value`. */
function crateOf(value: unknown, objects: readonly object[], mayMove: boolean): Crate {
  const moving = new Set<TransferListItem>();
  const viewsOf = new Map<ArrayBuffer, ArrayBufferView[]>();
  for (const object of objects) {
    const isView = ArrayBuffer.isView(object);
    const resource = isView ? object.buffer : object;
    if (types.isSharedArrayBuffer(resource)) continue;
    if (mayMove && transferred.has(resource)) moving.add(resource as TransferListItem);
    else if (types.isArrayBuffer(resource)) {
      if (!viewsOf.has(resource)) viewsOf.set(resource, []);
      viewsOf.get(resource)!.push(isView ? object : new DataView(resource));
    }
  }
  const copies = new Map<unknown, object>();
  const memory = [...viewsOf].flatMap(([buffer, views]) => trimViews(buffer, views, copies));
  const sent = copies.size ? substitute(value, copies) : value;
  const list = (test: (object: object) => boolean): object[] =>
    objects.filter(test).map((object) => copies.get(object) ?? object);
  const dictionaries = list((object) => !Object.getPrototypeOf(object));
  return { value: sent, buffers: list(Buffer.isBuffer), dictionaries, moving: [...moving], memory };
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
  const objects: object[] = [];
  for (const [name, part] of Object.entries(parts())) {
    checkCopyable(call, name, part, isSendable, (object) => objects.push(object));
  }
  return crateOf(value, objects, true);
}

/** For a failure or a report, whose pieces have each passed `canCopy`. Nothing moves. */
export function packCopyable(value: unknown): Crate {
  const objects: object[] = [];
  findUncopyable(value, cloneKeepsClass, (object) => objects.push(object));
  return crateOf(value, objects, false);
}

export function cloneFailure(call: CallInfo, what: string, cause: unknown): NotCopyableError {
  return new NotCopyableError(call, `cannot copy ${what}: ${(cause as Error).message}`, { cause });
}

export function unpack(parcel: Parcel): unknown {
  if (typeof parcel === "string") return parcel ? JSON.parse(parcel) : undefined;
  for (const buffer of parcel.buffers) Object.setPrototypeOf(buffer, Buffer.prototype);
  for (const dictionary of parcel.dictionaries) Object.setPrototypeOf(dictionary, null);
  return parcel.value;
}
