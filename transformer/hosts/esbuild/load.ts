import { basename } from "node:path";
import type { BuildOptions, Loader, OnLoadArgs, OnLoadResult, PartialMessage } from "esbuild";
import { analyse } from "../../analysis/analyse.js";
import type { PlacedDiagnostic, WovenMethod } from "../../analysis/plan.js";
import { problems } from "../../diagnostics.js";
import { emitText } from "../../emit/text-emitter.js";
import type { Project } from "../../project/project.js";
import { createLocator } from "../../source-text.js";
import { inlineMapComment } from "../../toolchain/source-maps.js";

/** esbuild counts columns in bytes, from 0. */
function toMessage(
  text: string,
  { code, message, fileName, line, column, start, end }: PlacedDiagnostic,
): PartialMessage {
  const [lineText] = /.*/.exec(text.slice(start - column + 1))!;
  const bytes = (from: number, to: number): number => Buffer.byteLength(lineText.slice(from, to));
  const location = {
    file: fileName,
    line,
    column: bytes(0, column - 1),
    length: bytes(column - 1, column - 1 + end - start),
    lineText,
  };
  return { text: `${code}: ${message}`, location };
}

/** As in esbuild, the longest ending that has a loader decides. */
function loaderFor(path: string, { loader: loaders = {} }: BuildOptions): Loader {
  const [ending] = Object.keys(loaders)
    .filter((candidate) => candidate && path.endsWith(candidate))
    .toSorted((a, b) => b.length - a.length);
  const loader = ending && loaders[ending];
  return loader && loader !== "default" ? loader : (path.replace(/.*\.[cm]?/s, "") as Loader);
}

/** A source file can also be imported as text, as bytes or as a file to copy. */
export function isLoadedAsCode({ path, with: attributes }: OnLoadArgs, build: BuildOptions): boolean {
  return !attributes.type && /^[jt]sx?$/.test(loaderFor(path, build));
}

/** Weaves the files of one build. */
export class BuildWeaver {
  /** The method that has each portable id, if the build bundles. */
  readonly portable = new Map<string, { readonly path: string; readonly description: string }>();
  readonly #project: Project;
  readonly #build: BuildOptions;

  constructor(project: Project, build: BuildOptions) {
    this.#project = project;
    this.#build = build;
  }

  /** Gives nothing for a file with nothing to weave, since the first plugin to answer is the only one that does. */
  load(path: string, text: string): OnLoadResult | undefined {
    const { plan, diagnostics: own, dependencies } = analyse(path, text, this.#project);
    if (!plan && !own.length) return undefined;
    const diagnostics = [...own, ...(plan && this.#build.bundle ? this.#claimIds(path, text, plan.methods) : [])];
    const messages = (severity: string): PartialMessage[] =>
      diagnostics
        .filter((diagnostic) => diagnostic.severity === severity)
        .map((diagnostic) => toMessage(text, diagnostic));
    const result = { errors: messages("error"), warnings: messages("warning"), watchFiles: [...dependencies] };
    if (!plan) return result;
    const { code, createMap } = emitText(text, plan);
    const map = this.#build.sourcemap && inlineMapComment(JSON.stringify(createMap(basename(path))));
    return {
      ...result,
      contents: map ? `${code}\n${map}\n` : code,
      loader: loaderFor(path, this.#build),
    };
  }

  #claimIds(path: string, text: string, methods: readonly WovenMethod[]): PlacedDiagnostic[] {
    const locate = createLocator(text);
    return methods.flatMap(({ id, className, name, range }) => {
      if (id === undefined) return [];
      const place = locate(range.start);
      const other = this.portable.get(id);
      if (other && other.path !== path) {
        return { ...problems.duplicateId(id, other.description), fileName: path, ...place, ...range };
      }
      this.portable.set(id, { path, description: `${className}.${name} at ${path}:${place.line}` });
      return [];
    });
  }
}
