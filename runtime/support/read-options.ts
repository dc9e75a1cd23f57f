// Readers for options. Each takes the owner's name for its message, and accepts values as an environment gives them.
import { InvalidOptionError } from "./errors.js";
import { isThenable, LONGEST_DELAY } from "./platform.js";
import { nearestName } from "./nearest-name.js";

/** A number, or its text as an environment variable holds it. */
export type NumberOption = number | string;

function describeValue(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || !value) return String(value);
  return Array.isArray(value) ? "an array" : isThenable(value) ? "a promise" : "an object";
}

export function rejectOption(owner: string, option: string, takes: string, value: unknown): never {
  throw new InvalidOptionError(`${owner}: ${option} takes ${takes}, but got ${describeValue(value)}.`);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && !!value && !Array.isArray(value) && !isThenable(value);
}

export function checkKeys(owner: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options)) rejectOption(owner, "options", "an object", options);
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    throw new InvalidOptionError(
      `${owner}: unknown option "${key}". Did you mean "${nearestName(key, known)}"? The options are ${known.join(", ")}.`,
    );
  }
}

export function toNumber(value: unknown): number {
  return typeof value === "number" ? value : typeof value === "string" && value.trim() ? Number(value) : NaN;
}

/** Reads a whole number from `least`. With no `most`, that can be `Infinity`. */
export function readCount(
  owner: string,
  option: string,
  value: unknown,
  least: number,
  most?: number,
): number | undefined {
  if (value === undefined) return undefined;
  const count = toNumber(value);
  if (count >= least && count <= (most ?? count) && count === Math.floor(count)) return count;
  return rejectOption(owner, option, `a whole number from ${least}${most ? ` to ${most}` : ""}`, value);
}

/** The range is BullMQ's, so that a priority means the same there. */
export function readPriority(owner: string, value: unknown): number | undefined {
  return readCount(owner, "priority", value, 0, 2 ** 21 - 1);
}

/** Reads milliseconds from `least`. `Infinity` gives `undefined`, as no value does: there is no deadline. */
export function readDelay(owner: string, option: string, value: unknown, least: number): number | undefined {
  const delay = toNumber(value);
  if (value === undefined || delay === Infinity) return undefined;
  if (delay >= least && delay <= LONGEST_DELAY) return delay;
  return rejectOption(owner, option, `milliseconds from ${least} to ${LONGEST_DELAY}`, value);
}

/** Reads an options object that holds `timeout` alone. */
export function readTimeoutOption(owner: string, options: { readonly timeout?: unknown } = {}): number | undefined {
  checkKeys(owner, options, ["timeout"]);
  return readDelay(owner, "timeout", options.timeout, 0);
}

export function checkType(
  owner: string,
  option: string,
  value: unknown,
  type: "string" | "boolean" | "function",
): void {
  if (value !== undefined && typeof value !== type) rejectOption(owner, option, `a ${type}`, value);
}
