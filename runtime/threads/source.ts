// Works out, on the caller's side, what a thread must load to have a method.
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { pathToFileURL } from "node:url";
import type { CallInfo } from "../support/errors.js";
import { carryingFiles } from "../portable/carried-context.js";
import { NotPortableError } from "../portable/errors.js";
import { providingFile } from "../portable/instances.js";
import type { PortableMethod } from "../portable/portable.js";
import { isMainModule, toPath } from "./main-module.js";
import type { Source } from "./protocol.js";

const ENTRY_FIX =
  "Build a second entry point that imports the portable classes, and give its output to the executor: " +
  'new ThreadExecutor({ entry: "path/to/worker.js" }).';

function isFile(file: string | undefined): file is string {
  return !!file && (file.startsWith("file:") || isAbsolute(file));
}

function toUrl(file: string): string {
  return file.startsWith("file:") ? file : pathToFileURL(file).href;
}

/** The worker bundle is at the top of the output folder, and the file that holds the method is anywhere under that. */
function findBundle(file: string, name: string): string | undefined {
  for (let below = toPath(file), folder; (folder = dirname(below)) !== below; below = folder) {
    if (existsSync(join(folder, name))) return join(folder, name);
  }
  return undefined;
}

/** The method's own source, or why it has none. */
function ownSource({ file, bundle, owner }: PortableMethod, hasEntry: boolean): Partial<Source> | string {
  if (bundle === true) return `its module is part of a bundle, which a thread cannot load alone. ${ENTRY_FIX}`;
  if (!isFile(file)) return `its module (${file ?? "unknown"}) is not a file that a thread can load. ${ENTRY_FIX}`;
  if (bundle) {
    const path = findBundle(file, bundle);
    if (path) return { bundle: path };
    return `the worker bundle ${bundle} is not beside or above ${toPath(file)}. Ship every file that esbuild wrote.`;
  }
  if (isMainModule(file)) {
    return (
      `its class is in the program's main module (${toPath(file)}), which a thread never runs again. ` +
      `Move the class to a module of its own or, if a bundler put it there, give the executor an entry.`
    );
  }
  const setUp = hasEntry ? [] : [providingFile(owner), ...carryingFiles()];
  return { modules: [file, ...setUp.filter(isFile).filter((other) => !isMainModule(other))].map(toUrl) };
}

/** @throws NotPortableError if no thread could load the method. */
export function sourceOf(call: CallInfo, method: PortableMethod | undefined, entry: string | undefined): Source {
  if (entry && isMainModule(entry)) {
    throw new NotPortableError(
      call,
      `was refused: the executor's entry is the program's main module, which a thread never runs again. ${ENTRY_FIX}`,
    );
  }
  if (!method) return { entry, modules: [] };
  const own = ownSource(method, !!entry);
  if (typeof own === "string" && !entry) throw new NotPortableError(call, `was refused: ${own}`);
  return { id: method.id, entry, modules: [], ...(typeof own === "object" && own) };
}
