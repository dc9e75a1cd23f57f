// An incremental compiler emits a file again only if its text or the types that it imports have changed. An annotation
// on a supertype is neither, so whenever the supertype is emitted, the output of its subclasses is renewed here.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import type TS from "typescript";
import { supertypeFilesOf } from "../analysis/analyse.js";
import { HELPERS_MODULE } from "../analysis/plan.js";
import type { Project } from "../project/project.js";
import { isWeavable } from "../source-text.js";

/** The subclasses' files that are still to be renewed in a program, with the files on which each depends. */
const pending = new WeakMap<TS.Program, Map<TS.SourceFile, readonly string[]>>();

/** The file whose output is being renewed, until it reaches the transformer. */
let awaited: TS.SourceFile | undefined;

function findKeptHeirs(ts: typeof TS, program: TS.Program, project: Project): Map<TS.SourceFile, readonly string[]> {
  const fileNames = [...program.getRootFileNames()];
  const options = program.getCompilerOptions();
  const heirs = new Map<TS.SourceFile, readonly string[]>();
  for (const file of program.getSourceFiles()) {
    if (!isWeavable(file.fileName) || program.isSourceFileFromExternalLibrary(file)) continue;
    const { files, isWoven } = supertypeFilesOf(resolve(file.fileName), file.text, project);
    if (!files.length) continue;
    const config = { options, fileNames: [...fileNames, file.fileName], errors: [] };
    const [output = ""] = ts.getOutputFileNames(config, file.fileName, false);
    if (existsSync(output) && (isWoven || readFileSync(output, "utf8").includes(HELPERS_MODULE)))
      heirs.set(file, files);
  }
  return heirs;
}

/** A compiler that keeps earlier output gives its files versions. So does a language service, which writes nothing. */
function keepsOutput(
  program: TS.Program,
  { version, scriptSnapshot }: TS.SourceFile & { version?: string; scriptSnapshot?: unknown },
): boolean {
  return !!version && !scriptSnapshot && !!program.getCompilerOptions().configFilePath;
}

/** Called for each file that reaches the transformer. Gives whether it does so because it is being renewed. */
export function renewHeirs(ts: typeof TS, program: TS.Program, project: Project, emitted: TS.SourceFile): boolean {
  if (awaited === emitted) {
    awaited = undefined;
    return true;
  }
  if (!keepsOutput(program, emitted)) return false;
  if (!pending.has(program)) pending.set(program, findKeptHeirs(ts, program, project));
  const heirs = pending.get(program)!;
  heirs.delete(emitted);
  const affected = [...heirs].filter(([, files]) => files.includes(resolve(emitted.fileName)));
  for (const [heir] of affected) heirs.delete(heir);
  for (const [heir] of affected) {
    awaited = heir;
    // Unless ts-patch adds the transformers to every emit, this one is not woven, and must not be written.
    program.emit(heir, (path, text, hasMark) => {
      if (!awaited && /\.[cm]?jsx?(?:\.map)?$/.test(path)) writeFileSync(path, hasMark ? `\uFEFF${text}` : text);
    });
  }
  awaited = undefined;
  return false;
}
