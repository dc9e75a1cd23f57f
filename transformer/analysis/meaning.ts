// Follows a name through imports, re-exports and aliases, to tell whether it is one of the package's.
import type { Project } from "../project/project.js";
import { isWeavable } from "../source-text.js";
import type { ModuleTable, Reference } from "./module-table.js";
import { PACKAGE_NAME } from "./prefilter.js";
import { type KnownOptions, NO_OPTIONS, overlayOptions } from "./static-options.js";

const NAMES = ["Async", "Sync", "EnableAsync", "Future", "createAnnotation", "asyncFunction"] as const;

export type Meaning =
  | { readonly type: (typeof NAMES)[number] | "string" }
  /** A project's own annotation, with what could be read of its definition. */
  | { readonly type: "custom"; readonly options: KnownOptions };

const PACKAGE_EXPORTS = new Map<string, Meaning>([
  ["Asynchronous", { type: "Async" }],
  ...NAMES.map((type) => [type, { type }] as const),
]);

export class MeaningResolver {
  /** Every other file that was read. */
  readonly dependencies = new Set<string>();
  readonly #project: Project;
  readonly #table: ModuleTable;
  readonly #known = new Map<string, Meaning | undefined>();
  /** What the current search has been through, since modules and aliases can form cycles. */
  readonly #visited = new Set<Reference | string>();

  constructor(project: Project, table: ModuleTable) {
    this.#project = project;
    this.#table = table;
  }

  /** What a dotted name means at the module's top level. */
  meaningOf(path: readonly string[]): Meaning | undefined {
    const key = path.join(".");
    if (!this.#known.has(key)) {
      this.#visited.clear();
      this.#known.set(key, this.#ofLocal(this.#table, path));
    }
    return this.#known.get(key);
  }

  #ofLocal(table: ModuleTable, [name = "", ...rest]: readonly string[]): Meaning | undefined {
    return this.#follow(table, table.locals.get(name), rest);
  }

  #follow(table: ModuleTable, reference: Reference | undefined, rest: readonly string[]): Meaning | undefined {
    if (!reference || reference.type === "other" || this.#visited.has(reference)) return undefined;
    this.#visited.add(reference);
    try {
      if (reference.type === "string") return rest.length ? undefined : reference;
      if (reference.type === "import") return this.#ofExport(table, reference.specifier, [...reference.path, ...rest]);
      if (reference.type === "alias") return this.#ofLocal(table, [...reference.path, ...rest]);
      const callee = rest.length ? undefined : this.#ofLocal(table, reference.callee);
      if (callee?.type === "custom")
        return { type: "custom", options: overlayOptions(callee.options, reference.options) };
      const makesAnnotation = callee?.type === "createAnnotation" || callee?.type === "Async";
      return makesAnnotation ? { type: "custom", options: reference.options } : undefined;
    } finally {
      this.#visited.delete(reference);
    }
  }

  #ofExport(importer: ModuleTable, specifier: string, path: readonly string[]): Meaning | undefined {
    if (specifier === PACKAGE_NAME) return PACKAGE_EXPORTS.get(path.join("."));
    const file = this.#project.resolve(importer.fileName, specifier);
    const found = file && isWeavable(file) ? this.#searchModule(file, path) : undefined;
    const isListed = this.#project.scopeFor(this.#table.fileName).isListed(specifier, file, path.join("."));
    return found ?? (isListed ? { type: "custom", options: { ...NO_OPTIONS, isOpen: true } } : undefined);
  }

  #searchModule(file: string, path: readonly string[]): Meaning | undefined {
    const key = [file, ...path].join("\0");
    if (this.#visited.has(key)) return undefined;
    this.#visited.add(key);
    this.dependencies.add(file);
    const table = this.#project.tableOf(file);
    const [name = "", ...rest] = path;
    if (table.exports.has(name) || name === "default") return this.#follow(table, table.exports.get(name), rest);
    for (const specifier of table.stars) {
      const meaning = this.#ofExport(table, specifier, path);
      if (meaning) return meaning;
    }
    return undefined;
  }
}
