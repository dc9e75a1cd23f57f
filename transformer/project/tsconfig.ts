import { existsSync, statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { createFilesMatcher, type FileMatcher, parseTsconfig, type TsConfigJsonResolved } from "get-tsconfig";
import { readSource } from "../source-text.js";

export interface LoadedTsconfig {
  /** The tsconfig and those that it extends. */
  readonly files: readonly string[];
  readonly config?: TsConfigJsonResolved;
  readonly includes?: (fileName: string) => boolean;
  readonly failure?: string;
}

/** get-tsconfig asks its cache before each read, which is the one place to learn its files and to decode UTF-16. */
class ReadingCache extends Map<string, string> {
  readonly files = new Set<string>();

  override get(key: string): string | undefined {
    const file = /^readFileSync:(.*):utf8$/.exec(key)?.[1];
    if (!file || !existsSync(file)) return super.get(key);
    if (basename(file) !== "package.json") this.files.add(resolve(file));
    return readSource(file);
  }
}

/** The tsconfig that `path` is, or holds. */
export function tsconfigAt(path: string): string {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ? resolve(path, "tsconfig.json") : resolve(path);
}

export function loadTsconfig(path: string): LoadedTsconfig {
  const cache = new ReadingCache();
  try {
    const config = parseTsconfig(path, cache);
    let matcher: FileMatcher | undefined;
    const includes = (fileName: string): boolean => !!(matcher ??= createFilesMatcher({ path, config }))(fileName);
    return { files: [...cache.files], config, includes };
  } catch (error) {
    return { files: [...cache.files], failure: (error as Error).message };
  }
}
