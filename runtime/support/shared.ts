import { warn } from "./platform.js";
import { VERSION } from "./version.js";

type Values = Map<string, unknown>;

function warnOfVersions(): void {
  warn(
    "ASYNC_WEAVE_TWO_VERSIONS",
    `async-weave ${VERSION} and another version are both loaded, each with its own executors, handler and shutdown. ` +
      `Keep one: see "npm ls async-weave", then run "npm dedupe" or set "overrides".`,
  );
}

/** Versions keep apart, because their objects differ inside. Version 0.1.0 has its values directly in the outer map. */
function ownValues(): Values {
  // In a map, because Jest strips each global of its properties when a test file ends, while a turn may still be due.
  const globals = globalThis as unknown as Record<symbol, Values | undefined>;
  const versions = (globals[Symbol.for("async-weave")] ??= new Map());
  if (!versions.has(VERSION)) {
    const isFirst = !versions.size;
    if (!isFirst && !Object.hasOwn(versions, "set")) warnOfVersions();
    versions.set(VERSION, new Map());
    // The first version listens for a second, which may be too old to look for others.
    if (isFirst)
      versions.set = (key, value) => (warnOfVersions(), (versions.set = Map.prototype.set), versions.set(key, value));
  }
  return versions.get(VERSION) as Values;
}

/**
 * Gives the one value that a process has under `key`. The package can load twice (as ESM and as CommonJS, or bundled
 * and not), and the copies must agree. Objects that cross between copies are never told apart by `instanceof`.
 */
export function shared<T>(key: string, create: () => T): T {
  const values = ownValues();
  if (!values.has(key)) values.set(key, create());
  return values.get(key) as T;
}
