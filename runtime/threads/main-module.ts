// The program's main module, which no thread may run.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { isAbsolute } from "node:path";
import { fileURLToPath } from "node:url";

interface MainModule {
  /** Real paths. A process manager that loads the program makes two. */
  readonly mainFiles: readonly string[];
  readonly mainHasExports: boolean;
}

let found: MainModule | undefined;

function resolveFile(path: string | undefined): string[] {
  try {
    return path && isAbsolute(path) ? [realpathSync(createRequire(path).resolve(path))] : [];
  } catch {
    // Under `node --eval`, the first argument need not be a file.
    return [];
  }
}

export function mainModule(): MainModule {
  if (found) return found;
  const mainFiles = [...new Set([process.argv[1], process.mainModule?.filename].flatMap(resolveFile))];
  const mainHasExports = mainFiles.some((file) => /\bexport\b(?!\s*\{\s*\})/.test(readFileSync(file, "latin1")));
  return (found = { mainFiles, mainHasExports });
}

export function toPath(file: string): string {
  return file.startsWith("file:") ? fileURLToPath(file) : file;
}

export function isMainModule(file: string): boolean {
  const path = toPath(file);
  return mainModule().mainFiles.includes(existsSync(path) ? realpathSync(path) : path);
}
