import { types } from "node:util";

/** Past these, a structured clone is no slower than looking the value over and then writing it out. */
const MOST_OBJECTS = 64;
const MOST_ENTRIES = 256;
const LONGEST_STRING = 4096;

function isExact(value: unknown, seen: object[]): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value === "string") return value.length <= LONGEST_STRING;
  if (typeof value !== "object") return typeof value === "boolean";
  if (!value) return true;
  if (seen.includes(value) || seen.push(value) > MOST_OBJECTS || types.isProxy(value)) return false;
  const isArray = Array.isArray(value);
  if (Object.getPrototypeOf(value) !== (isArray ? Array : Object).prototype || "toJSON" in value) return false;
  if (isArray ? value.length > MOST_ENTRIES : Object.getOwnPropertySymbols(value).length) return false;
  const children = Object.values(value);
  if (isArray ? children.length !== value.length : children.length > MOST_ENTRIES) return false;
  for (const child of isArray ? value : children) if (!isExact(child, seen)) return false;
  return true;
}

/** Whether the value is small, and JSON gives it back exactly: no hole, `undefined`, `NaN`, class or shared object. */
export function isSmallJson(value: unknown): boolean {
  return isExact(value, []);
}
