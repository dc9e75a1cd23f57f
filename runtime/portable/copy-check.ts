// Finds what a transport would refuse, or would quietly deliver as something else.
import { types } from "node:util";
import type { CallInfo } from "../support/errors.js";
import { NotCopyableError } from "./errors.js";

/** Whether the transport copies this object faithfully. It is not asked about plain objects, maps, sets or bare arrays. */
export type CopiesWhole = (value: object) => boolean;

export interface Uncopyable {
  /** From the checked value down: `.user.roles[2]`. */
  readonly path: string;
  readonly what: string;
}

interface Visit {
  readonly value: unknown;
  readonly parent: Visit | undefined;
  readonly step: string | number;
}

function pathOf(visit: Visit): string {
  let path = "";
  for (let at = visit; at.parent; at = at.parent) {
    const { step } = at;
    if (typeof step === "number") path = `[${step}]${path}`;
    else path = (/^[a-z_$][\w$]*$/i.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`) + path;
  }
  return path;
}

/** Every transport rebuilds these from their contents alone. */
const LOSES_PROPERTIES = /^(?:Map|Set|Date|RegExp|ArrayBuffer)$/;

function withProperty(visit: Visit, className: string, key: string): Uncopyable {
  const article = className.startsWith("A") ? "an" : "a";
  return { path: pathOf(visit), what: `${article} ${className} with the added property ${JSON.stringify(key)}` };
}

function needsLook(value: unknown): boolean {
  return typeof value === "object" ? value !== null : typeof value === "function" || typeof value === "symbol";
}

/** An `ArrayBuffer` that has been transferred, or a view of one. Node 20 has no `detached` to ask. */
function isDetached(value: object): boolean {
  const memory = ArrayBuffer.isView(value) ? value.buffer : value;
  if (!types.isArrayBuffer(memory) || memory.byteLength) return false;
  try {
    return !new Uint8Array(memory);
  } catch {
    return true;
  }
}

/**
 * The first value under `root` that cannot be copied. It loops, so that deep nesting cannot overflow the stack.
 * @param note Is shown each object, once.
 */
export function findUncopyable(
  root: unknown,
  copiesWhole: CopiesWhole,
  note?: (value: object) => void,
): Uncopyable | undefined {
  if (!needsLook(root)) return undefined;
  const seen = new Set<unknown>();
  const visits: Visit[] = [{ value: root, parent: undefined, step: "" }];
  for (const visit of visits) {
    const value = visit.value as object;
    if (typeof value !== "object") return { path: pathOf(visit), what: `a ${typeof value}` };
    if (seen.has(value)) continue;
    seen.add(value);
    if (types.isProxy(value)) return { path: pathOf(visit), what: "a Proxy" };
    note?.(value);
    const add = (child: unknown, step: string | number): void => {
      if (needsLook(child)) visits.push({ value: child, parent: visit, step });
    };
    const prototype = Object.getPrototypeOf(value) as object | null;
    // By name and depth, not identity, since a test runner's sandbox has its own Object, Array, Map and Set.
    const base = prototype && (Object.getPrototypeOf(prototype) as object | null);
    const className = prototype && String((prototype.constructor as { name?: string } | undefined)?.name);
    const isBuiltIn = !!base && !Object.getPrototypeOf(base);
    if (!prototype || (!base && className === "Object")) {
      const symbol = Object.getOwnPropertySymbols(value).find((key) =>
        Object.prototype.propertyIsEnumerable.call(value, key),
      );
      if (symbol) return { path: pathOf(visit), what: `an object with the symbol key ${String(symbol)}` };
      for (const [key, child] of Object.entries(value)) add(child, key);
    } else if (isBuiltIn && className === "Array" && Array.isArray(value)) {
      // Listing the keys of a long array is slow, and needed only if it has holes or named properties.
      if (Object.values(value).length === value.length) value.forEach(add);
      else {
        for (const [key, child] of Object.entries(value)) {
          const isIndex = /^(?:0|[1-9]\d*)$/.test(key);
          if (!isIndex && !copiesWhole(value)) return withProperty(visit, className, key);
          add(child, isIndex ? Number(key) : key);
        }
      }
    } else if (isBuiltIn && LOSES_PROPERTIES.test(className!) && Object.keys(value).length) {
      return withProperty(visit, className!, Object.keys(value)[0]!);
    } else if (
      isBuiltIn &&
      ((className === "Map" && types.isMap(value)) || (className === "Set" && types.isSet(value)))
    ) {
      [...(value as Iterable<unknown>)].forEach(add);
    } else if (isDetached(value)) {
      return { path: pathOf(visit), what: "a buffer that has been transferred away" };
    } else if (!copiesWhole(value)) {
      // Such as a framework's query object, whose prototype is an empty object.
      const hasClass = Object.hasOwn(prototype, "constructor");
      const what = hasClass ? `an instance of ${className || "a class"}` : "an object with a custom prototype";
      return { path: pathOf(visit), what };
    }
  }
  return undefined;
}

/** Well short of what overflows a stack. The reader's may be smaller than the writer's, so writing proves nothing. */
const DEEPEST_DETAIL = 500;

/** Depth first, as transports go, which in a graph can be far deeper than the shortest path. */
function isDeeperThan(limit: number, value: unknown, seen: Set<unknown>): boolean {
  if (typeof value !== "object" || !value || ArrayBuffer.isView(value) || seen.has(value)) return false;
  seen.add(value);
  const children: unknown[] = types.isMap(value) || types.isSet(value) ? [...value] : Object.values(value);
  if (types.isNativeError(value)) children.push(value.cause);
  return !limit || children.some((child) => isDeeperThan(limit - 1, child, seen));
}

/**
 * Whether a detail of a failure, such as an error's field, is sure to arrive. One that did not would take the failure
 * with it.
 * @param tryCopy Copies the value as the transport would. It may throw, or give `false`.
 */
export function isSafeDetail(value: unknown, copiesWhole: CopiesWhole, tryCopy: (value: unknown) => boolean): boolean {
  try {
    return !findUncopyable(value, copiesWhole) && !isDeeperThan(DEEPEST_DETAIL, value, new Set()) && tryCopy(value);
  } catch {
    return false;
  }
}

/** @param name What the value is to the user, such as `args` or `result`. */
export function checkCopyable(
  call: CallInfo,
  name: string,
  value: unknown,
  copiesWhole: CopiesWhole,
  note?: (value: object) => void,
): void {
  const found = findUncopyable(value, copiesWhole, note);
  if (!found) return;
  throw new NotCopyableError(
    call,
    `cannot copy ${name}${found.path}: it is ${found.what}, which would not arrive as it left. Send plain data instead.`,
  );
}
