// What `exports`, `imports` and `typesVersions` in a package.json say. Nothing here looks at the disk.

/** The analysis never loads the project's compiler, so it stands for the middle of those that are supported. */
const TYPESCRIPT_VERSION = [6, 0, 0];

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function meetsBound(bound: string): boolean {
  const [, operator = "", version = ""] = /^([<>]=?|[=~^])?v?(\d+(?:\.\d+){0,2})?/.exec(bound)!;
  const parts = version ? version.split(".").map(Number) : [];
  const differences = parts.map((part, index) => TYPESCRIPT_VERSION[index]! - part);
  const order = differences.find(Boolean) ?? 0;
  if (operator === "^" || operator === "~")
    return order >= 0 && !differences.slice(0, operator === "^" ? 1 : 2).some(Boolean);
  return order === 0 ? operator !== "<" && operator !== ">" : operator.startsWith(order < 0 ? "<" : ">");
}

function admitsTypeScript(range: string): boolean {
  const alternatives = range.replace(/([<>=~^])\s+/g, "$1").split("||");
  return alternatives.some((bounds) => bounds.trim().split(/\s+/).every(meetsBound));
}

/** The entry for `request`: its own, or that of the pattern with the longest start. `fill` puts in what `*` matched. */
function matchEntry(map: Record<string, unknown>, request: string): [value: unknown, fill: (target: string) => string] {
  if (Object.hasOwn(map, request)) return [map[request], (target) => target];
  const [best] = Object.keys(map)
    .map((key) => ({ key, parts: key.split("*") }))
    .filter(({ key, parts: [start, end, extra] }) => {
      if (end === undefined) return key.endsWith("/") && request.startsWith(key);
      return extra === undefined && request.startsWith(start!) && request.slice(start!.length).endsWith(end);
    })
    .toSorted((a, b) => b.parts[0]!.length - a.parts[0]!.length || b.key.length - a.key.length);
  if (!best) return [undefined, (target) => target];
  const [start = "", end] = best.parts;
  const matched = request.slice(start.length, request.length - (end?.length ?? 0));
  return [map[best.key], (target) => (end === undefined ? target + matched : target.split("*").join(matched))];
}

function applies(condition: string, conditions: readonly string[]): boolean {
  if (condition === "default" || conditions.includes(condition)) return true;
  return condition.startsWith("types@") && conditions.includes("types") && admitsTypeScript(condition.slice(6));
}

function flatten(value: unknown, conditions: readonly string[]): unknown[] {
  if (Array.isArray(value)) return value.flatMap((item) => flatten(item, conditions));
  if (!isRecord(value)) return [value];
  return Object.keys(value).flatMap((key) => (applies(key, conditions) ? flatten(value[key], conditions) : []));
}

/** The targets of `request` in `exports` or `imports`, best first. Node takes the first; TypeScript, the first that exists. */
export function mappedTargets(map: unknown, request: string, conditions: readonly string[]): string[] {
  const hasSubpaths = isRecord(map) && Object.keys(map).some((key) => /^[.#]/.test(key));
  const [value, fill] = matchEntry(hasSubpaths ? map : { ".": map }, request);
  const targets = flatten(value, conditions);
  const allowed = targets.includes(null) ? targets.slice(0, targets.indexOf(null)) : targets;
  return allowed
    .filter((target) => typeof target === "string")
    .map(fill)
    .filter((target) => !/^\.?\.?\/(?:.*\/)?\.\.(?:\/|$)|^\.\.\/|^\//.test(target));
}

/** Where `typesVersions` sends a path within its package. */
export function versionedTargets(typesVersions: unknown, path: string): string[] {
  const [, map] =
    Object.entries(isRecord(typesVersions) ? typesVersions : {}).find(([range]) => admitsTypeScript(range)) ?? [];
  const [targets, fill] = matchEntry(isRecord(map) ? map : {}, path);
  return Array.isArray(targets) ? targets.filter((target) => typeof target === "string").map(fill) : [];
}
