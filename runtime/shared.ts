/**
 * Gives the one value that a process has under `key`. The package can load twice (as ESM and as CommonJS, or bundled
 * and not), and the copies must agree. Objects that cross between copies are never told apart by `instanceof`.
 */
export function shared<T>(key: string, create: () => T): T {
  const registry = globalThis as unknown as Record<symbol, T | undefined>;
  return (registry[Symbol.for(`async-weave:${key}`)] ??= create());
}
