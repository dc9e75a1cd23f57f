// A call's arguments while it waits. A list would be a quarter of a queued call's memory, so the usual single argument
// is kept bare. An array is always a list of arguments.
import type { Body } from "../calls/site.js";

export type PackedArguments = unknown;

const NONE: readonly unknown[] = [];

export function packArguments(args: ArrayLike<unknown>): PackedArguments {
  const { length } = args;
  if (length === 1 && !Array.isArray(args[0])) return args[0];
  if (!length) return NONE;
  // Several times quicker than `slice` or `Array.from` is on `arguments`.
  const list = Array<unknown>(length);
  for (let index = 0; index < length; index++) list[index] = args[index];
  return list;
}

export function unpackArguments(packed: PackedArguments): unknown[] {
  return Array.isArray(packed) ? packed.slice() : [packed];
}

export function applyPacked(work: Body, receiver: unknown, packed: PackedArguments): unknown {
  return Array.isArray(packed) ? work.apply(receiver, packed) : work.call(receiver, packed);
}
