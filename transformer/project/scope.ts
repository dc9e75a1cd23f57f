import { dirname, isAbsolute } from "node:path";
import { createPathsMatcher, type TsConfigResult } from "get-tsconfig";
import { InvalidOptionError } from "../../runtime/support/errors.js";
import { type AnnotationSource, PLUGIN_NAME, readPluginEntry, type WeaveOptions } from "../options.js";
import { readSource } from "../source-text.js";
import type { Resolver } from "./resolver.js";

interface ListedAnnotation extends AnnotationSource {
  readonly file: string | undefined;
}

/** What one tsconfig says about the files under it: where imports lead, and which annotations are listed. */
export class ConfigScope {
  readonly #resolver: Resolver;
  readonly #matchPaths: ((specifier: string) => string[]) | null;
  readonly #listed: readonly ListedAnnotation[];

  /** `files` are the tsconfig and those that it extends. */
  constructor(resolver: Resolver, tsconfig: TsConfigResult | null, files: readonly string[], options: WeaveOptions) {
    this.#resolver = resolver;
    this.#matchPaths = tsconfig && createPathsMatcher(tsconfig);
    const owner = tsconfig ? `async-weave in ${tsconfig.path}` : "async-weave";
    const plugins: readonly { name?: string; transform?: unknown }[] = tsconfig?.config.compilerOptions?.plugins ?? [];
    const entry = plugins.find((plugin) => plugin?.transform === PLUGIN_NAME);
    const sources = [...(options.annotations ?? []), ...(readPluginEntry(owner, entry ?? {}).annotations ?? [])];
    const directory = tsconfig ? dirname(tsconfig.path) : process.cwd();
    this.#listed = sources.map((source) => {
      // An inherited path starts from the tsconfig that holds it, as the compiler's own do, or else from the heir.
      const holders = files.filter((path) => readSource(path).includes(JSON.stringify(source.from)));
      const file = [...holders.map(dirname), directory].map((base) => this.resolve(base, source.from)).find(Boolean);
      if (file || !(source.from.startsWith(".") || isAbsolute(source.from))) return { ...source, file };
      throw new InvalidOptionError(
        `${owner}: the annotation ${source.name} is listed from "${source.from}", but there is no such file in ` +
          `${directory}. Give a package, or a path from the tsconfig.`,
      );
    });
  }

  resolve(directory: string, specifier: string): string | undefined {
    for (const request of [...(this.#matchPaths?.(specifier) ?? []), specifier]) {
      const path = this.#resolver(directory, request);
      if (path) return path;
    }
    return undefined;
  }

  /** Whether the export `name` of a module, known by its specifier and perhaps its file, is a listed annotation. */
  isListed(specifier: string, file: string | undefined, name: string): boolean {
    return this.#listed.some(
      (listed) => listed.name === name && (listed.file && file ? listed.file === file : listed.from === specifier),
    );
  }
}
