/**
 * Gives the one value that a process has under `key`. The package can load twice (as ESM and as CommonJS, or bundled
 * and not), and the copies must agree. Objects that cross between copies are never told apart by `instanceof`.
 */
export function shared<T>(key: string, create: () => T): T {
  // In a map, because Jest strips each global of its properties when a test file ends, while a turn may still be due.
  const globals = globalThis as unknown as Record<symbol, Map<string, unknown> | undefined>;
  const values = (globals[Symbol.for("async-weave")] ??= new Map());
  if (!values.has(key)) values.set(key, create());
  return values.get(key) as T;
}
