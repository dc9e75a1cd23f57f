import { dirname } from "node:path";
import type { TsConfigJson } from "get-tsconfig";
import { InvalidOptionError } from "../../runtime/support/errors.js";
import { type AnnotationSource, PLUGIN_NAME, readPluginEntry, type WeaveOptions } from "../options.js";
import { isDeclarationFile, isTypeScriptFile, readSource } from "../source-text.js";
import { type Disk, remember } from "./disk.js";
import type { Layout } from "./layout.js";
import { isPath, Resolver, type Rules } from "./resolver.js";

/** The condition under which a file's imports are resolved. */
type Mode = "import" | "require";

interface ListedAnnotation extends AnnotationSource {
  /** A package may have one for each mode. */
  readonly files: readonly string[];
}

export interface Tsconfig {
  readonly path: string;
  readonly options: TsConfigJson.CompilerOptions;
  /** The tsconfig and those that it extends. */
  readonly files: readonly string[];
  readonly layout: Layout | undefined;
  /** Its own, and those of the projects that it refers to. */
  readonly layouts: () => readonly Layout[];
}

/** What one tsconfig says about the files under it: where imports lead, and which annotations are listed. */
export class ConfigScope {
  readonly listed: readonly ListedAnnotation[];
  readonly #disk: Disk;
  readonly #options: TsConfigJson.CompilerOptions;
  readonly #tsconfig: Tsconfig | undefined;
  readonly #types = new Map<string, string | undefined>();
  readonly #sources = new Map<string, string | undefined>();

  constructor(disk: Disk, tsconfig: Tsconfig | undefined, options: WeaveOptions) {
    this.#disk = disk;
    this.#options = tsconfig?.options ?? {};
    this.#tsconfig = tsconfig;
    const owner = tsconfig ? `async-weave in ${tsconfig.path}` : "async-weave";
    const plugins: readonly { name?: string; transform?: unknown }[] = this.#options.plugins ?? [];
    const entry = plugins.find((plugin) => plugin?.transform === PLUGIN_NAME);
    const sources = [...(options.annotations ?? []), ...(readPluginEntry(owner, entry ?? {}).annotations ?? [])];
    const directory = tsconfig ? dirname(tsconfig.path) : process.cwd();
    this.listed = sources.map((source) => {
      // An inherited path starts from the tsconfig that holds it, as the compiler's own do, or else from the heir.
      const holders = (tsconfig?.files ?? []).filter((path) => readSource(path).includes(JSON.stringify(source.from)));
      const found = [...holders.map(dirname), directory]
        .map((base) =>
          (["import", "require"] as const).flatMap((mode) => this.#findSource(base, source.from, mode) ?? []),
        )
        .find(({ length }) => length);
      if (found || !isPath(source.from)) return { ...source, files: found ?? [] };
      throw new InvalidOptionError(
        `${owner}: the annotation ${source.name} is listed from "${source.from}", but there is no such file in ` +
          `${directory}. Give a package, or a path from the tsconfig.`,
      );
    });
  }

  /** The code that an import leads to, which is never a declaration file. */
  resolve(importer: string, specifier: string): string | undefined {
    const [directory, mode] = [dirname(importer), this.#modeOf(importer)];
    return remember(this.#sources, `${mode}\0${directory}\0${specifier}`, () =>
      this.#findSource(directory, specifier, mode),
    );
  }

  /** The file that TypeScript takes an import's types from. */
  resolveTypes(importer: string, specifier: string): string | undefined {
    const [directory, mode] = [dirname(importer), this.#modeOf(importer)];
    return remember(this.#types, `${mode}\0${directory}\0${specifier}`, () => {
      const rules = this.#compilerRules(mode);
      const find = (readsExports: boolean): string | undefined =>
        new Resolver(this.#disk, { ...rules, readsExports }).resolve(directory, specifier);
      return find(rules.readsExports) ?? find(!rules.readsExports);
    });
  }

  /** Whether the export `name` of a module, known by its specifier and perhaps its file, is a listed annotation. */
  isListed(specifier: string, file: string | undefined, name: string): boolean {
    return this.listed.some(
      (listed) =>
        listed.name === name && (listed.files.length && file ? listed.files.includes(file) : listed.from === specifier),
    );
  }

  /** Where the source may lie of a file that this project builds, or one that it refers to. */
  sourcesOf(output: string): string[] {
    return this.#tsconfig?.layouts().flatMap((layout) => layout.sourcesOf(output)) ?? [];
  }

  #findSource(directory: string, specifier: string, mode: Mode): string | undefined {
    const compiler = this.#compilerRules(mode);
    const sourcesOf = (output: string): string[] => this.sourcesOf(output);
    const find = (changes: Partial<Rules>): string | undefined =>
      new Resolver(this.#disk, { ...compiler, sourcesOf, ...changes }).resolve(directory, specifier);
    const ifSource = (file: string | undefined): string | undefined =>
      file && isTypeScriptFile(file) && !isDeclarationFile(file) ? file : undefined;
    // With `module: commonjs`, TypeScript 5.9 ignores `exports` and 6 does not.
    const mayBeNode10 = !this.#options.moduleResolution && mode === "require";
    const conditions = ["source", "node", ...compiler.conditions.filter((condition) => condition !== "types")];
    // Declarations do not show how an annotation was made, so where TypeScript stops at them, the code is looked for.
    return (
      ifSource(find({})) ??
      (mayBeNode10 ? ifSource(find({ readsExports: false })) : undefined) ??
      find({ types: false, conditions }) ??
      find({ types: false, conditions: [...conditions, "import", "require"], readsExports: true, suffixes: [] })
    );
  }

  #compilerRules(mode: Mode): Rules {
    const { moduleResolution, customConditions, resolvePackageJsonExports, moduleSuffixes } = this.#options;
    return {
      types: true,
      conditions: [mode, "types", ...(this.#followsNode() ? ["node"] : []), ...(customConditions ?? [])],
      readsExports: moduleResolution !== "node10" && resolvePackageJsonExports !== false,
      aliasesOf: (directory, specifier) => this.#tsconfig?.layout?.aliasesOf(directory, specifier) ?? [],
      sourcesOf: (output) => this.#tsconfig?.layout?.sourcesOf(output) ?? [],
      suffixes: moduleSuffixes,
    };
  }

  #followsNode(): boolean {
    return /^node(?:16|next)$/.test(this.#options.moduleResolution ?? "");
  }

  #modeOf(importer: string): Mode {
    const byExtension = /\.([cm])[jt]s$/.exec(importer)?.[1];
    if (byExtension) return byExtension === "m" ? "import" : "require";
    if (!this.#followsNode()) return this.#options.module === "commonjs" ? "require" : "import";
    return this.#disk.packageAround(dirname(importer))?.manifest.type === "module" ? "import" : "require";
  }
}
