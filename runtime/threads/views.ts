// A structured clone copies the whole buffer behind a view. These put a copy of just its bytes in the view's place.
import { types } from "node:util";

type View = ArrayBufferView & { readonly length?: number; readonly BYTES_PER_ELEMENT?: number };
type ViewClass = new (memory: ArrayBufferLike, offset: number, length: number) => View;

/** Views that overlap, and so must still share their memory on arrival. */
function groupOverlapping(views: readonly View[]): { start: number; end: number; views: View[] }[] {
  const groups = [];
  for (const view of [...views].sort((one, other) => one.byteOffset - other.byteOffset)) {
    const { byteOffset, byteLength, BYTES_PER_ELEMENT: alignment = 1 } = view;
    if (byteOffset >= (groups.at(-1)?.end ?? 0)) groups.push({ start: byteOffset, end: 0, views: [] as View[] });
    const group = groups.at(-1)!;
    group.start -= group.start % alignment;
    group.end = Math.max(group.end, byteOffset + byteLength);
    group.views.push(view);
  }
  return groups;
}

/**
 * Adds to `copies` a stand-in for each of the views of `memory`, unless they need all of it.
 * @returns The buffers that are then left to send.
 */
export function trimViews(memory: ArrayBuffer, views: readonly View[], copies: Map<unknown, object>): ArrayBuffer[] {
  if (views.some((view) => view.byteLength === memory.byteLength)) return [memory];
  return groupOverlapping(views).map(({ start, end, views: group }) => {
    const piece = memory.slice(start, end);
    for (const view of group) {
      const Class = (Buffer.isBuffer(view) ? Uint8Array : view.constructor) as ViewClass;
      copies.set(view, new Class(piece, view.byteOffset - start, view.length ?? view.byteLength));
    }
    return piece;
  });
}

function emptyLike(value: object): object | undefined {
  if (Array.isArray(value)) return Object.assign([], { length: value.length });
  if (types.isMap(value)) return new Map();
  if (types.isSet(value)) return new Set();
  const prototype = Object.getPrototypeOf(value) as object | null;
  // With no prototype, a key named `__proto__` is like any other. A clone gives it the usual one.
  return prototype && Object.getPrototypeOf(prototype) ? undefined : Object.create(null);
}

/** `root` with `copies` in their originals' places. Its containers are the user's, so they are copied, into `copies`. */
export function substitute(root: unknown, copies: Map<unknown, object>): unknown {
  const unfilled: object[] = [];
  function copyOf(value: unknown): unknown {
    const container = typeof value === "object" && value && !copies.has(value) && emptyLike(value);
    if (container) copies.set(value, container);
    if (container) unfilled.push(value);
    return copies.get(value) ?? value;
  }
  const result = copyOf(root);
  for (const original of unfilled) {
    const copy = copies.get(original)!;
    if (copy instanceof Map) for (const [key, value] of original as typeof copy) copy.set(copyOf(key), copyOf(value));
    else if (copy instanceof Set) for (const value of original as typeof copy) copy.add(copyOf(value));
    else for (const [key, value] of Object.entries(original)) Reflect.set(copy, key, copyOf(value));
  }
  return result;
}
