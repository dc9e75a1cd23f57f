// Values as text, in devalue's format with one type of our own. Stored jobs hold this text, so it may only grow.
import { DevalueError, parse, stringify } from "devalue";
import type { CallInfo } from "../support/errors.js";
import { checkCopyable, isSafeDetail } from "../portable/copy-check.js";
import { NotCopyableError } from "../portable/errors.js";

const WHOLE_TYPES =
  /^(Date|RegExp|URL|URLSearchParams|ArrayBuffer|DataView|(Big)?(Int|Uint)\d+(Clamped)?Array|Float(32|64)Array)$/;

/** A subclass has its base's tag but not its name, and would arrive without its methods. */
function copiesWhole(value: object): boolean {
  const tag = Object.prototype.toString.call(value).slice("[object ".length, -1);
  return Buffer.isBuffer(value) || (WHOLE_TYPES.test(tag) && value.constructor?.name === tag);
}

// In an array, because devalue takes an empty string to mean "not mine".
const reducers = { Buffer: (value: unknown) => Buffer.isBuffer(value) && [value.toString("base64")] };
const revivers = { Buffer: ([base64]: [string]) => Buffer.from(String(base64), "base64") };

const operations = {
  /** Only what a view shows is stored: the rest of its buffer may be huge, or somebody else's data. */
  viewInfo({ buffer, byteOffset, byteLength, length }: Uint8Array) {
    const shown = byteLength === buffer.byteLength ? buffer : buffer.slice(byteOffset, byteOffset + byteLength);
    return { buffer: shown, byteOffset: 0, byteLength, length, bufferByteLength: byteLength };
  },
};

/**
 * For a value that `canEncode`.
 * @param mayHoldViews Without one, devalue is spared merging `operations` with its own, which it does at every call.
 */
export function encodeUnchecked(value: unknown, mayHoldViews = true): string {
  return stringify(value, reducers, mayHoldViews ? { operations } : undefined);
}

/** For the pieces of a failure. `longest` counts characters of the text. */
export function canEncode(value: unknown, longest: number): boolean {
  return isSafeDetail(value, copiesWhole, (detail) => encodeUnchecked(detail).length <= longest);
}

/**
 * @param name What the value is to the user, such as `args` or `result`.
 * @throws NotCopyableError
 */
export function encodeValue(call: CallInfo, name: string, value: unknown): string {
  let holdsViews = false;
  checkCopyable(call, name, value, copiesWhole, (object) => (holdsViews ||= ArrayBuffer.isView(object)));
  try {
    return encodeUnchecked(value, holdsViews);
  } catch (error) {
    const path = error instanceof DevalueError ? error.path : "";
    throw new NotCopyableError(
      call,
      `cannot copy ${name}${path}: ${(error as Error).message}. Send plain data instead.`,
    );
  }
}

export function decodeValue(text: string): unknown {
  return parse(text, revivers);
}
