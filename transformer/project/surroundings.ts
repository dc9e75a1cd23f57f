import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InvalidOptionError } from "../../runtime/support/errors.js";
import { rejectOption } from "../../runtime/support/read-options.js";
import type { WeaveOptions } from "../options.js";
import { isBuilt, isInstalled, readSource } from "../source-text.js";
import { stampOf } from "../toolchain/file-stamp.js";
import { Disk, remember } from "./disk.js";
import { Layout, pathWithin } from "./layout.js";
import { ConfigScope } from "./scope.js";
import { type LoadedTsconfig, loadTsconfig, salvageTsconfig, tsconfigAt } from "./tsconfig.js";

/** An import that was followed, and where it led. */
export interface Lookup {
  readonly method: "resolve" | "resolveTypes";
  readonly specifier: string;
  readonly file: string | undefined;
}

const DEPENDENCY_FIELDS = ["dependencies", "devDependencies", "peerDependencies"];

/** The part of a project that needs no parser: which tsconfig each file is under, and where its imports lead. */
export class Surroundings {
  readonly disk = new Disk();
  /** The stamp, as it was then, of each built file that has been read, and of its package.json. */
  readonly builtFilesRead = new Map<string, string>();
  readonly #options: WeaveOptions;
  readonly #nearest = new Map<string, string | undefined>();
  readonly #tsconfigs = new Map<string, LoadedTsconfig>();
  readonly #layouts = new Map<string, Layout | undefined>();
  readonly #scopes = new Map<string | undefined, ConfigScope>();
  readonly #texts = new Map<string, string>();
  readonly #lookups = new Map<string, Map<string, Lookup>>();
  readonly #readFromHost: ((fileName: string) => string | undefined) | undefined;

  /** `options` have been through `readWeaveOptions`. */
  constructor(options: WeaveOptions, readFromHost?: (fileName: string) => string | undefined) {
    if (options.tsconfig !== undefined && !existsSync(options.tsconfig)) {
      rejectOption("async-weave", "tsconfig", "the path of a file that exists", options.tsconfig);
    }
    this.#options = options;
    this.#readFromHost = readFromHost;
  }

  tsconfigFor(fileName: string): string | undefined {
    const { tsconfig } = this.#options;
    if (tsconfig !== undefined) return resolve(tsconfig);
    const nearest = this.#nearestIn(dirname(fileName));
    // A tsconfig may only refer to the ones that hold the options, as that of a new Vite project does.
    const refers = nearest && this.readTsconfig(nearest).config?.references?.length;
    return (
      (refers && [...this.#withReferences(nearest)].find((path) => this.readTsconfig(path).includes?.(fileName))) ||
      nearest
    );
  }

  /** @throws InvalidOptionError if the project's tsconfig cannot be read, or its plugin entry is wrong. */
  scopeFor(fileName: string): ConfigScope {
    return remember(this.#scopes, this.tsconfigFor(fileName), (path) => this.#createScope(path));
  }

  /** The file's tsconfig and those that it extends. It works for a wrong one too, so that a watcher sees the fix. */
  configFilesFor(fileName: string): readonly string[] {
    const path = this.tsconfigFor(fileName);
    const nearest = this.#options.tsconfig === undefined ? this.#nearestIn(dirname(fileName)) : path;
    const filesOf = (tsconfig: string | undefined): readonly string[] =>
      tsconfig ? this.readTsconfig(tsconfig).files : [];
    return nearest === path ? filesOf(path) : [...new Set([...filesOf(nearest), ...filesOf(path)])];
  }

  readTsconfig(path: string): LoadedTsconfig {
    return remember(this.#tsconfigs, path, () =>
      this.#isOfDependency(path) ? salvageTsconfig(path) : loadTsconfig(path),
    );
  }

  layoutOf(path: string): Layout | undefined {
    return remember(this.#layouts, path, () => {
      const { config } = this.readTsconfig(path);
      try {
        return config && new Layout({ path, config });
      } catch (error) {
        if (this.#isOfDependency(path)) return undefined;
        throw new InvalidOptionError(`async-weave cannot read ${path}: ${(error as Error).message}`);
      }
    });
  }

  textOf(fileName: string): string {
    return remember(this.#texts, fileName, () => {
      if (isBuilt(fileName)) this.#noteBuilt(fileName);
      return this.#readFromHost?.(fileName) ?? readSource(fileName);
    });
  }

  /** The code that an import leads to, which is never a declaration file. */
  resolve(importer: string, specifier: string): string | undefined {
    return this.#lookUp("resolve", importer, specifier);
  }

  /** The file that TypeScript takes an import's types from. */
  resolveTypes(importer: string, specifier: string): string | undefined {
    return this.#lookUp("resolveTypes", importer, specifier);
  }

  /** A result that is kept for a later build holds only while these lead where they did. */
  lookupsFrom(importer: string): Lookup[] {
    return [...(this.#lookups.get(importer)?.values() ?? [])];
  }

  countLookupsFrom(importer: string): number {
    return this.#lookups.get(importer)?.size ?? 0;
  }

  #noteBuilt(fileName: string): void {
    const owner = this.disk.packageAround(dirname(fileName));
    for (const file of owner ? [fileName, join(owner.directory, "package.json")] : [fileName]) {
      remember(this.builtFilesRead, file, stampOf);
    }
  }

  #lookUp(method: Lookup["method"], importer: string, specifier: string): string | undefined {
    const lookups = remember(this.#lookups, importer, () => new Map<string, Lookup>());
    const key = `${method} ${specifier}`;
    // It is on record even if it throws, since a caller may carry on without the answer.
    lookups.set(key, { method, specifier, file: undefined });
    const file = this.scopeFor(importer)[method](importer, specifier);
    lookups.set(key, { method, specifier, file });
    return file;
  }

  #createScope(path: string | undefined): ConfigScope {
    if (!path) return new ConfigScope(this.disk, undefined, this.#options);
    const { config, failure, files } = this.readTsconfig(path);
    if (!config) throw new InvalidOptionError(`async-weave cannot read ${path}: ${failure}`);
    const options = config.compilerOptions ?? {};
    const layouts = (): Layout[] => [...this.#withReferences(path)].flatMap((each) => this.layoutOf(each) ?? []);
    const source = { path, options, files, layout: this.layoutOf(path), layouts };
    try {
      return new ConfigScope(this.disk, source, this.#options);
    } catch (error) {
      if (!this.#isOfDependency(path)) throw error;
      // Its plugin entry may name files that were not published, and the host's paths do not start from it.
      const annotations = this.#options.annotations?.filter(({ from }) => !from.startsWith("."));
      return new ConfigScope(this.disk, { ...source, options: { ...options, plugins: [] } }, { annotations });
    }
  }

  /** A package that is linked, not installed, shows by lying apart from the current folder and not using this one. */
  #isOfDependency(tsconfig: string): boolean {
    if (this.#options.tsconfig !== undefined) return false;
    if (isInstalled(tsconfig)) return true;
    const owner = this.disk.packageAround(dirname(tsconfig));
    if (!owner?.manifest.name || pathWithin(owner.directory, process.cwd()) !== undefined) return false;
    return !DEPENDENCY_FIELDS.some((field) => "async-weave" in Object(owner.manifest[field]));
  }

  #nearestIn(directory: string): string | undefined {
    return remember(this.#nearest, directory, () => {
      const path = join(directory, "tsconfig.json");
      if (this.disk.isFile(path)) return path;
      return dirname(directory) === directory ? undefined : this.#nearestIn(dirname(directory));
    });
  }

  /** A tsconfig, then those that it refers to, at any depth. */
  #withReferences(path: string, found = new Set<string>()): Set<string> {
    if (found.has(path)) return found;
    found.add(path);
    for (const reference of this.readTsconfig(path).config?.references ?? []) {
      if (typeof reference?.path === "string")
        this.#withReferences(tsconfigAt(resolve(dirname(path), reference.path)), found);
    }
    return found;
  }
}
