// Where a tsconfig says that a project's files lie: under other names, in merged folders, and once they are built.
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { createPathsMatcher, type TsConfigResult } from "get-tsconfig";
import { isPath } from "./resolver.js";

/** The way from a folder to a path inside it. */
export function pathWithin(folder: string, path: string): string | undefined {
  const way = relative(folder, path);
  return way === ".." || way.startsWith(`..${sep}`) || isAbsolute(way) ? undefined : way;
}

export class Layout {
  readonly #matchPaths: ((specifier: string) => string[]) | null;
  readonly #rootDirs: readonly string[];
  readonly #outputFolders: readonly string[];
  readonly #sourceFolders: readonly string[];

  constructor(tsconfig: TsConfigResult) {
    const { compilerOptions = {}, include = [], files = [] } = tsconfig.config;
    const { rootDir, rootDirs, outDir, declarationDir } = compilerOptions;
    const placed = (paths: readonly unknown[]): string[] =>
      paths.filter((path) => typeof path === "string").map((path) => resolve(dirname(tsconfig.path), path));
    this.#matchPaths = createPathsMatcher(tsconfig);
    this.#rootDirs = placed(rootDirs ?? []);
    this.#outputFolders = placed([declarationDir, outDir]);
    // With no rootDir, TypeScript 6 starts from the tsconfig's folder, and 5.9 from the one that holds all its input.
    const inputs = [...(include ?? []).map((glob) => glob.replace(/[^/]*[*?].*/, "")), ...(files ?? []).map(dirname)];
    this.#sourceFolders = [...new Set(placed(rootDir ? [rootDir] : [".", ...inputs, "src"]))];
  }

  /** What `paths` and `baseUrl` make of a name. */
  pathsFor(specifier: string): string[] {
    return this.#matchPaths?.(specifier) ?? [];
  }

  /** The same, and for a relative import its place in each of `rootDirs`, starting with its own. */
  aliasesOf(directory: string, specifier: string): string[] {
    if (!isPath(specifier)) return this.pathsFor(specifier);
    const path = resolve(directory, specifier);
    const ways = this.#rootDirs.flatMap((root) => pathWithin(root, path) ?? []);
    const [way] = ways.toSorted((a, b) => a.length - b.length);
    return way === undefined ? [] : [path, ...this.#rootDirs.map((root) => join(root, way))];
  }

  /** Where the source of an output file may lie, still under the output's extension. */
  sourcesOf(output: string): string[] {
    const ways = this.#outputFolders.flatMap((folder) => pathWithin(folder, output) ?? []);
    return ways.flatMap((way) => this.#sourceFolders.map((folder) => join(folder, way)));
  }
}
