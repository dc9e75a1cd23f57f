import { dirname, isAbsolute } from "node:path";
import { createPathsMatcher, type TsConfigResult } from "get-tsconfig";
import type { ResolverFactory } from "oxc-resolver";
import { InvalidOptionError } from "../../runtime/errors.js";
import { type AnnotationSource, PLUGIN_NAME, readPluginEntry, type WeaveOptions } from "../options.js";

interface ListedAnnotation extends AnnotationSource {
  readonly file: string | undefined;
}

/** What one tsconfig says about the files under it: where imports lead, and which annotations are listed. */
export class ConfigScope {
  readonly #resolver: ResolverFactory;
  readonly #matchPaths: ((specifier: string) => string[]) | null;
  readonly #listed: readonly ListedAnnotation[];

  constructor(resolver: ResolverFactory, tsconfig: TsConfigResult | null, options: WeaveOptions) {
    this.#resolver = resolver;
    this.#matchPaths = tsconfig && createPathsMatcher(tsconfig);
    const owner = tsconfig ? `async-weave in ${tsconfig.path}` : "async-weave";
    const plugins: readonly object[] = tsconfig?.config.compilerOptions?.plugins ?? [];
    const entry = plugins.find((plugin) => "transform" in plugin && plugin.transform === PLUGIN_NAME);
    const sources = [...(options.annotations ?? []), ...(readPluginEntry(owner, entry ?? {}).annotations ?? [])];
    const directory = tsconfig ? dirname(tsconfig.path) : process.cwd();
    this.#listed = sources.map((source) => {
      const file = this.resolve(directory, source.from);
      if (file || !(source.from.startsWith(".") || isAbsolute(source.from))) return { ...source, file };
      throw new InvalidOptionError(
        `${owner}: the annotation ${source.name} is listed from "${source.from}", but there is no such file in ` +
          `${directory}. Give a package, or a path from the tsconfig.`,
      );
    });
  }

  resolve(directory: string, specifier: string): string | undefined {
    for (const request of [...(this.#matchPaths?.(specifier) ?? []), specifier]) {
      const { path } = this.#resolver.sync(directory, request);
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
