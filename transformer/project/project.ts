import { type ModuleTable, readModuleTable } from "../analysis/module-table.js";
import { parse } from "../analysis/parse.js";
import type { WeaveOptions } from "../options.js";
import { remember } from "./disk.js";
import { Surroundings } from "./surroundings.js";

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
export class Project extends Surroundings {
  readonly host: HostFacts;
  readonly #tables = new Map<string, ModuleTable>();

  /** `options` have been through `readWeaveOptions`. */
  constructor(options: WeaveOptions, host: HostFacts = {}) {
    super(options, host.readFile);
    this.host = host;
  }

  tableOf(fileName: string): ModuleTable {
    return remember(this.#tables, fileName, () => {
      const program = parse(fileName, this.textOf(fileName));
      return readModuleTable(fileName, "body" in program ? program.body : []);
    });
  }
}
