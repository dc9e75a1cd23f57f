import { basename } from "node:path";
import type { BuildOptions, Loader, OnLoadArgs, OnLoadResult, PartialMessage } from "esbuild";
import { describeMethod } from "../../../runtime/support/method.js";
import { analyse } from "../../analysis/analyse.js";
import type { PlacedDiagnostic, WovenMethod } from "../../analysis/plan.js";
import { findPossibleAnnotations } from "../../analysis/prefilter.js";
import { problems } from "../../diagnostics.js";
import { emitText } from "../../emit/text-emitter.js";
import type { Project } from "../../project/project.js";
import { createLocator } from "../../source-text.js";
import { inlineMapComment } from "../../toolchain/source-maps.js";
import type { KeptResults } from "./kept-results.js";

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
  // Before 0.19.7, esbuild has no import attributes.
  return !attributes?.type && (!build.loader || /^[jt]sx?$/.test(loaderFor(path, build)));
}

export interface WovenFile {
  /** Absent if there is nothing to weave. */
  readonly contents: string | undefined;
  readonly methods: readonly WovenMethod[];
  readonly diagnostics: readonly PlacedDiagnostic[];
  readonly dependencies: readonly string[];
}

function weaveFile(path: string, text: string, project: Project, needsMap: boolean): WovenFile {
  const { plan, diagnostics, dependencies } = analyse(path, text, project);
  if (!plan) return { contents: undefined, methods: [], diagnostics, dependencies };
  const { code, createMap } = emitText(text, plan);
  // A map's source is a URL. Only what would change its meaning is escaped, since an older esbuild takes it for a path.
  const source = basename(path).replace(/[%#?:]/g, encodeURIComponent);
  const contents = needsMap ? `${code}\n${inlineMapComment(JSON.stringify(createMap(source)))}\n` : code;
  return { contents, methods: plan.methods, diagnostics, dependencies };
}

/** Weaves the files of one build. */
export class BuildWeaver {
  /** The method that has each portable id, if the build bundles. */
  readonly portable = new Map<string, { readonly path: string; readonly description: string }>();
  readonly #project: Project;
  readonly #build: BuildOptions;
  readonly #kept: KeptResults<WovenFile>;
  readonly #isLastPlugin: boolean;
  /** esbuild takes files to watch only as part of an answer, so these wait for the next. */
  readonly #toWatch: string[] = [];
  /** esbuild reads a file each time that it is named, and once is enough for a build. */
  readonly #watched = new Set<string>();

  constructor(project: Project, build: BuildOptions, kept: KeptResults<WovenFile>, isLastPlugin: boolean) {
    this.#project = project;
    this.#build = build;
    this.#kept = kept;
    this.#isLastPlugin = isLastPlugin;
  }

  /** The first plugin to answer is the only one that does, so a file with nothing to weave is left to any others. */
  load(path: string, text: string): OnLoadResult | undefined {
    if (!findPossibleAnnotations(text).length) return undefined;
    const project = this.#project;
    const needsMap = !!this.#build.sourcemap;
    const woven = this.#kept.get(path, text, project, `${needsMap} ${project.host.bundle}`, () =>
      weaveFile(path, text, project, needsMap),
    );
    for (const file of woven.dependencies) {
      if (!this.#watched.has(file)) this.#toWatch.push(file);
      this.#watched.add(file);
    }
    const diagnostics = [
      ...woven.diagnostics,
      ...(this.#build.bundle ? this.#claimIds(path, text, woven.methods) : []),
    ];
    if (!woven.contents && !diagnostics.length && !(this.#isLastPlugin && this.#toWatch.length)) return undefined;

    const messages = (severity: string): PartialMessage[] =>
      diagnostics
        .filter((diagnostic) => diagnostic.severity === severity)
        .map((diagnostic) => toMessage(text, diagnostic));
    const result = { errors: messages("error"), warnings: messages("warning"), watchFiles: this.#toWatch.splice(0) };
    return woven.contents ? { ...result, contents: woven.contents, loader: loaderFor(path, this.#build) } : result;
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
      this.portable.set(id, { path, description: `${describeMethod({ className, name })} at ${path}:${place.line}` });
      return [];
    });
  }
}
