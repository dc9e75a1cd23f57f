import { pathToFileURL } from "node:url";
import { placeOfCall } from "../../runtime/remote/call-place.js";

/** The URL of this file. It is also built as CommonJS, so it cannot use `import.meta`. */
export function ownUrl(): string {
  const file = placeOfCall(placeOfCall).file!;
  return file.startsWith("file:") ? file : pathToFileURL(file).href;
}
