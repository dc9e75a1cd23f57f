import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { placeOfCall } from "../../runtime/portable/call-place.js";

/** The URL of this file. It is also built as CommonJS, so it cannot use `import.meta`. */
export function ownUrl(): string {
  const file = placeOfCall(placeOfCall).file!;
  return file.startsWith("file:") ? file : pathToFileURL(file).href;
}

/** Loads one of this package's dependencies when it is first needed, which an import cannot do synchronously. */
export function requireDependency(name: string): unknown {
  return createRequire(ownUrl())(name);
}
