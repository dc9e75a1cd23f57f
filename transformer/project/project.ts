import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { findTsconfig } from "get-tsconfig";
import { InvalidOptionError } from "../../runtime/support/errors.js";
import { rejectOption } from "../../runtime/support/read-options.js";
import { type ModuleTable, readModuleTable } from "../analysis/module-table.js";
import { parse } from "../analysis/parse.js";
import type { WeaveOptions } from "../options.js";
import { readSource } from "../source-text.js";
import { createResolver } from "./resolver.js";
import { ConfigScope } from "./scope.js";
import { type LoadedTsconfig, loadTsconfig, tsconfigAt } from "./tsconfig.js";

/** What a host knows that the files do not say. */
export interface HostFacts {
  /** A module's text, where the host has it in memory. */
  readonly readFile?: (fileName: string) => string | undefined;
  /** For portable methods: the host bundles. A string is the worker bundle's file name. */
  readonly bundle?: true | string;
}

/**
 * The files around the one being woven: tsconfigs, and the modules that annotations are imported through. It caches
 * what it reads and never looks again, so a host makes a new one for each build.
 */
export class Project {
  readonly host: HostFacts;
  readonly #options: WeaveOptions;
  readonly #searchCache = new Map<string, string>();
  readonly #tsconfigs = new Map<string, LoadedTsconfig>();
  readonly #scopes = new Map<string | undefined, ConfigScope>();
  readonly #tables = new Map<string, ModuleTable>();
  readonly #resolver = createResolver();

  /** `options` have been through `readWeaveOptions`. */
  constructor(options: WeaveOptions, host: HostFacts = {}) {
    if (options.tsconfig !== undefined && !existsSync(options.tsconfig)) {
      rejectOption("async-weave", "tsconfig", "the path of a file that exists", options.tsconfig);
    }
    this.#options = options;
    this.host = host;
  }

  tsconfigFor(fileName: string): string | undefined {
    const { tsconfig } = this.#options;
    if (tsconfig !== undefined) return resolve(tsconfig);
    const nearest = this.#nearestTo(fileName);
    // A tsconfig may only refer to the ones that hold the options, as that of a new Vite project does.
    const refers = nearest && this.readTsconfig(nearest).config?.references?.length;
    return (refers && this.#findIncluder(nearest, fileName, new Set())) || nearest;
  }

  /** @throws InvalidOptionError if the tsconfig's plugin entry is wrong. */
  scopeFor(fileName: string): ConfigScope {
    const path = this.tsconfigFor(fileName);
    let scope = this.#scopes.get(path);
    if (!scope) {
      const { config, failure, files = [] } = path ? this.readTsconfig(path) : {};
      if (failure) throw new InvalidOptionError(`async-weave cannot read ${path}: ${failure}`);
      const tsconfig = path && config ? { path, config } : null;
      this.#scopes.set(path, (scope = new ConfigScope(this.#resolver, tsconfig, files, this.#options)));
    }
    return scope;
  }

  /** The file's tsconfig and those that it extends. It works for a wrong one too, so that a watcher sees the fix. */
  configFilesFor(fileName: string): readonly string[] {
    const path = this.tsconfigFor(fileName);
    const nearest = this.#options.tsconfig === undefined ? this.#nearestTo(fileName) : path;
    return [...new Set([nearest, path].flatMap((tsconfig) => (tsconfig ? this.readTsconfig(tsconfig).files : [])))];
  }

  readTsconfig(path: string): LoadedTsconfig {
    if (!this.#tsconfigs.has(path)) this.#tsconfigs.set(path, loadTsconfig(path));
    return this.#tsconfigs.get(path)!;
  }

  tableOf(fileName: string): ModuleTable {
    let table = this.#tables.get(fileName);
    if (!table) {
      const text = this.host.readFile?.(fileName) ?? readSource(fileName);
      const program = parse(fileName, text);
      this.#tables.set(fileName, (table = readModuleTable(fileName, "body" in program ? program.body : [])));
    }
    return table;
  }

  #nearestTo(fileName: string): string | undefined {
    return findTsconfig(dirname(fileName), undefined, this.#searchCache);
  }

  /** The first that includes the file, of a tsconfig and those that it refers to. */
  #findIncluder(path: string, fileName: string, visited: Set<string>): string | undefined {
    if (visited.has(path)) return undefined;
    visited.add(path);
    const { config, includes } = this.readTsconfig(path);
    if (includes?.(fileName)) return path;
    for (const reference of config?.references ?? []) {
      if (typeof reference?.path !== "string") continue;
      const includer = this.#findIncluder(tsconfigAt(resolve(dirname(path), reference.path)), fileName, visited);
      if (includer) return includer;
    }
    return undefined;
  }
}
