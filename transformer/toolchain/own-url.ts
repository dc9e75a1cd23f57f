import { pathToFileURL } from "node:url";

/** The URL of this file. It is also built as CommonJS, so it cannot use `import.meta`. */
export function ownUrl(): string {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.stackTraceLimit = 1;
  Error.prepareStackTrace = (_error, [frame]) => frame!.getFileName();
  const file = new Error().stack!;
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  return file.startsWith("file:") ? file : pathToFileURL(file).href;
}
