// Weaves a project through TypeScript 7's API, in memory.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import type * as Native from "typescript7/async";
import { type Analysis, HELPERS_MODULE } from "../../analysis/plan.js";
import { findPossibleAnnotations } from "../../analysis/prefilter.js";
import { type EmittedText, emitText } from "../../emit/text-emitter.js";
import { Project } from "../../project/project.js";
import { isWeavable, readSource } from "../../source-text.js";
import type { InstalledPackage } from "../../toolchain/installed.js";
import { composeMaps, INLINE_MAP_PREFIX, inlineMapComment } from "../../toolchain/source-maps.js";
import { analyseForBuild } from "../../hosts/analyse-for-build.js";
import type { Finding } from "../../toolchain/compiler-terms.js";
import { loadApi } from "./native-compiler.js";
import { toDiagnostic } from "./native-report.js";
import type { Request, RequestedProject } from "./native-request.js";
import { checkReturnTypes } from "./native-return-check.js";

/** `woven` is the output that must differ from the command's own. `all` is for when the command emits nothing. */
export type Extent = "woven" | "all";

export interface WovenProject {
  readonly options: Native.CompilerOptions;
  readonly diagnostics: readonly Native.Diagnostic[];
  /** Texts by path. */
  readonly outputs: ReadonlyMap<string, string>;
}

/** A file that may hold an annotation. */
interface Candidate extends Analysis {
  readonly text: string;
  readonly woven: EmittedText | undefined;
}

function mapToSource(path: string, text: string, woven: EmittedText): string {
  if (path.endsWith(".map")) return composeMaps(text, woven.createMap(path));
  const start = text.lastIndexOf("\n") + 1;
  if (!text.startsWith(INLINE_MAP_PREFIX, start)) return text;
  const map = Buffer.from(text.slice(start + INLINE_MAP_PREFIX.length), "base64").toString();
  return text.slice(0, start) + inlineMapComment(composeMaps(map, woven.createMap(path)));
}

/** An incremental compiler does not know that a file which an earlier build wove is now to stay as it is. */
function mayHaveWovenOutput(fileName: string, { configFilePath, rootDir, outDir }: Native.CompilerOptions): boolean {
  if (!configFilePath) return true;
  const path = outDir ? join(outDir, relative(rootDir ?? dirname(configFilePath), fileName)) : fileName;
  const outputs = ["js", "jsx"].map((extension) => path.replace(/[jt]sx?$/, extension));
  return outputs.some((output) => existsSync(output) && readFileSync(output, "utf8").includes(HELPERS_MODULE));
}

class ProjectWeaver {
  readonly #native: typeof Native;
  readonly #api: Native.API;
  readonly #requested: RequestedProject;
  readonly #project: Project;
  readonly #candidates = new Map<string, Candidate>();
  #original: Promise<Native.Program> | undefined;

  constructor(native: typeof Native, api: Native.API, requested: RequestedProject) {
    this.#native = native;
    this.#api = api;
    this.#requested = requested;
    this.#project = new Project({ tsconfig: requested.options.configFilePath });
  }

  async weave(extent: Extent, isIncremental: boolean): Promise<WovenProject> {
    const { options } = this.#requested;
    const { program, sources } = await this.#analyse();
    const [diagnostics, emitted] = await Promise.all([this.#diagnose(), this.#emit(program, extent, isIncremental)]);
    const outputs = new Map<string, string>();
    for (const [path, { text, sourceFileName = "" }] of emitted.flatMap(({ outputFiles }) => [...outputFiles])) {
      // JavaScript with no outDir. The command reports that.
      if (sources.has(path) || sources.has(path.replace(/\.map$/, ""))) continue;
      const woven = /\.[cm]?jsx?(?:\.map)?$/.test(path) && this.#candidates.get(sourceFileName)?.woven;
      outputs.set(path, woven ? mapToSource(path, text, woven) : text);
    }
    return { options, diagnostics, outputs };
  }

  #consider(fileName: string): boolean {
    if (!isWeavable(fileName) || !existsSync(fileName)) return false;
    const text = readSource(fileName);
    if (!findPossibleAnnotations(text).length) return false;
    const analysis = analyseForBuild(resolve(fileName), text, this.#project);
    const woven = analysis.plan && emitText(text, analysis.plan);
    this.#candidates.set(fileName, { ...analysis, text, woven });
    return !!woven;
  }

  /** Only a program knows the files that are imported without being listed, and most projects have none. */
  async #analyse(): Promise<{ program: Native.Program; sources: Set<string> }> {
    const { fileNames, foreignFiles } = this.#requested;
    for (const fileName of fileNames) this.#consider(fileName);
    const program = await this.#createProgram(true);
    const sources = new Set<string>(await program.getSourceFileNames());
    const listed = new Set<string>(fileNames);
    let isStale = false;
    for (const fileName of sources) {
      if (listed.has(fileName) || foreignFiles.has(fileName) || !isWeavable(fileName)) continue;
      if ((await program.getSourceFileMetadata(fileName))?.isFromExternalLibrary) continue;
      if (this.#consider(fileName)) isStale = true;
    }
    return { program: isStale ? await this.#createProgram(true) : program, sources };
  }

  async #createProgram(isWoven: boolean): Promise<Native.Program> {
    const { fileNames, options, projectReferences } = this.#requested;
    const texts = [...this.#candidates].flatMap(([name, { woven }]) => (isWoven && woven ? [[name, woven.code]] : []));
    // Of all that is emitted as JavaScript, only decorator metadata depends on the library's types.
    const library = isWoven && !options.emitDecoratorMetadata && { noLib: true, lib: undefined };
    const compilerOptions = { ...options, ...library, noEmitOnError: false };
    const snapshot = await this.#api.createSnapshot({
      createPrograms: [{ rootFiles: fileNames, compilerOptions, options: { projectReferences } }],
      fileSystem: { kind: "layer", files: Object.fromEntries(texts) },
    });
    return snapshot.operation.createdPrograms[0];
  }

  /** Woven methods have lost their types, so whatever needs those asks a program of the user's own text. */
  #originalProgram(): Promise<Native.Program> {
    return (this.#original ??= this.#createProgram(false));
  }

  async #diagnose(): Promise<Native.Diagnostic[]> {
    const all: Native.Diagnostic[] = [];
    for (const [fileName, { text, plan, diagnostics }] of this.#candidates) {
      const findings: Finding[] = [...diagnostics];
      const unknown = plan?.methods.filter(({ needsTypeCheck }) => needsTypeCheck) ?? [];
      if (unknown.length && !this.#requested.options.noCheck) {
        findings.push(...(await checkReturnTypes(this.#native, await this.#originalProgram(), fileName, unknown)));
      }
      all.push(...findings.sort((a, b) => a.start - b.start).map((finding) => toDiagnostic(fileName, text, finding)));
    }
    return all;
  }

  async #emit(program: Native.Program, extent: Extent, isIncremental: boolean): Promise<Native.EmitOutput[]> {
    const { options } = this.#requested;
    const { EmitOnly } = this.#native;
    if (options.noEmit || (options.emitDeclarationOnly && extent === "woven")) return [];
    if (extent === "all") {
      const declares = options.declaration || options.composite;
      const declarations = declares ? [await (await this.#originalProgram()).emitToString(EmitOnly.OnlyDts)] : [];
      return [...declarations, await program.emitToString(EmitOnly.OnlyJs)];
    }
    const names = [...this.#candidates]
      .filter(([name, { woven }]) => woven || (isIncremental && mayHaveWovenOutput(name, options)))
      .map(([name]) => name);
    return names.length ? [await program.getJavaScriptEmit(names)] : [];
  }
}

export async function weaveProjects(
  typescript: InstalledPackage,
  api: Native.API,
  { projects, isBuild }: Request,
  extent: Extent,
): Promise<WovenProject[]> {
  const woven: WovenProject[] = [];
  for (const project of projects.filter(({ fileNames }) => fileNames.length)) {
    const isIncremental = isBuild || !!(project.options.incremental || project.options.composite);
    woven.push(await new ProjectWeaver(loadApi(typescript), api, project).weave(extent, isIncremental));
  }
  return woven;
}
