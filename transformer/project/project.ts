import { type ModuleTable, readModuleTable } from "../analysis/module-table.js";
import { parse } from "../analysis/parse.js";
import type { WeaveOptions } from "../options.js";
import { readSource } from "../source-text.js";
import { remember } from "./disk.js";
import { Surroundings } from "./surroundings.js";

/** What a host knows that the files do not say. */
export interface HostFacts {
  /** A module's text, where the host has it in memory. */
  readonly readFile?: (fileName: string) => string | undefined;
  /** For portable methods: the host bundles. A string is the worker bundle's file name. */
  readonly bundle?: true | string;
}

/** An import that was followed, and where it led. */
export interface Lookup {
  readonly method: "resolve" | "resolveTypes";
  readonly specifier: string;
  readonly file: string | undefined;
}

/**
 * The files around the one being woven: tsconfigs, and the modules that annotations are imported through. It caches
 * what it reads and never looks again, so a host makes a new one for each build.
 */
export class Project extends Surroundings {
  readonly host: HostFacts;
  readonly #texts = new Map<string, string>();
  readonly #tables = new Map<string, ModuleTable>();
  readonly #lookups = new Map<string, Map<string, Lookup>>();

  /** `options` have been through `readWeaveOptions`. */
  constructor(options: WeaveOptions, host: HostFacts = {}) {
    super(options);
    this.host = host;
  }

  textOf(fileName: string): string {
    return remember(this.#texts, fileName, () => this.host.readFile?.(fileName) ?? readSource(fileName));
  }

  tableOf(fileName: string): ModuleTable {
    return remember(this.#tables, fileName, () => {
      const program = parse(fileName, this.textOf(fileName));
      return readModuleTable(fileName, "body" in program ? program.body : []);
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

  #lookUp(method: Lookup["method"], importer: string, specifier: string): string | undefined {
    const lookups = remember(this.#lookups, importer, () => new Map<string, Lookup>());
    const find = (): Lookup => ({ method, specifier, file: this.scopeFor(importer)[method](importer, specifier) });
    return remember(lookups, `${method} ${specifier}`, find).file;
  }
}
