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

const EXTENDS = /"extends"\s*:\s*("[^"]*"|\[[^\]]*\])/g;

/** get-tsconfig asks its cache before each read, which is the one place to learn its files and to decode UTF-16. */
class ReadingCache extends Map<string, string> {
  readonly files = new Set<string>();
  readonly #omitted: readonly string[];

  /** `omitted` are taken out of every `extends`. */
  constructor(omitted: readonly string[]) {
    super();
    this.#omitted = omitted;
  }

  override get(key: string): string | undefined {
    const file = /^readFileSync:(.*):utf8$/.exec(key)?.[1];
    if (!file || !existsSync(file)) return super.get(key);
    if (basename(file) !== "package.json") this.files.add(resolve(file));
    return readSource(file).replace(EXTENDS, (whole, bases: string) => {
      const all = bases.match(/"[^"]*"/g) ?? [];
      const kept = all.filter((base) => !this.#omitted.includes(base.slice(1, -1)));
      return kept.length < all.length ? `"extends": [${kept.join()}]` : whole;
    });
  }
}

/** The tsconfig that `path` is, or holds. */
export function tsconfigAt(path: string): string {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ? resolve(path, "tsconfig.json") : resolve(path);
}

export function loadTsconfig(path: string, omittedBases: readonly string[] = []): LoadedTsconfig {
  const cache = new ReadingCache(omittedBases);
  try {
    const config = parseTsconfig(path, cache);
    let matcher: FileMatcher | undefined;
    const includes = (fileName: string): boolean => !!(matcher ??= createFilesMatcher({ path, config }))(fileName);
    return { files: [...cache.files], config, includes };
  } catch (error) {
    return { files: [...cache.files], failure: (error as Error).message };
  }
}

/** A dependency's tsconfig often extends what only its authors install. This gives as much of it as can be read. */
export function salvageTsconfig(path: string, omittedBases: readonly string[] = []): LoadedTsconfig {
  const loaded = loadTsconfig(path, omittedBases);
  if (loaded.config) return loaded;
  const missing = /^File '(.*)' not found/.exec(loaded.failure!)?.[1];
  if (missing === undefined || omittedBases.includes(missing)) return { files: loaded.files, config: {} };
  return salvageTsconfig(path, [...omittedBases, missing]);
}
