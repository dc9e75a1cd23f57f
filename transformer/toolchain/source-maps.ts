import type Remapping from "@jridgewell/remapping" with { "resolution-mode": "import" };
import type { SourceMap } from "../emit/text-emitter.js";
import { requireDependency } from "./own-url.js";

// Its CommonJS declarations do not parse, so importing it would fail our CommonJS build.
let remapping: typeof Remapping | undefined;

export const INLINE_MAP_PREFIX = "//# sourceMappingURL=data:application/json;base64,";

/** Turns a compiler's map to woven text into one to the user's own. All but the positions stays the compiler's. */
export function composeMaps(compiled: string, woven: SourceMap): string {
  remapping ??= requireDependency("@jridgewell/remapping") as typeof Remapping;
  const outer = JSON.parse(compiled) as SourceMap;
  const { mappings, names } = remapping([outer, woven], () => null, true);
  const content = outer.sourcesContent && { sourcesContent: woven.sourcesContent };
  return JSON.stringify({ ...outer, names, mappings, ...content });
}

export function inlineMapComment(map: string): string {
  return INLINE_MAP_PREFIX + Buffer.from(map).toString("base64");
}
