// One file through the analysis and the text emitter, for every host that hands text on to another compiler.
import { analyse } from "../analysis/analyse.js";
import { type Diagnostic, formatDiagnostic, type Problem, problemWithSetUp } from "../diagnostics.js";
import { emitText, type SourceMap } from "../emit/text-emitter.js";
import type { Project } from "../project/project.js";
import { CompileError } from "../toolchain/errors.js";
import { inlineMapComment } from "../toolchain/source-maps.js";

export interface WovenFile {
  /** Absent if the file stays as it is. */
  readonly output?: { readonly code: string; readonly map: SourceMap } | undefined;
  readonly diagnostics: readonly Diagnostic[];
  /** The other files on which the result depends. A host watches them even if there is no output. */
  readonly dependencies: readonly string[];
}

export function atStartOf(fileName: string, problem: Problem): Diagnostic {
  return { ...problem, fileName, line: 1, column: 1 };
}

/** A wrong option or tsconfig becomes a diagnostic, so that a watcher lives to see the fix. */
export function weaveFile(fileName: string, source: string, getProject: () => Project): WovenFile {
  const text = source.replace(/^\uFEFF/, "");
  let project: Project | undefined;
  try {
    const { plan, diagnostics, dependencies } = analyse(fileName, text, (project = getProject()));
    const emitted = plan && emitText(text, plan);
    return { output: emitted && { code: emitted.code, map: emitted.createMap(fileName) }, diagnostics, dependencies };
  } catch (error) {
    const diagnostics = [atStartOf(fileName, problemWithSetUp(error))];
    return { diagnostics, dependencies: project?.configFilesFor(fileName) ?? [] };
  }
}

/** For a tool that has no channel for diagnostics: prints the warnings, and throws the errors as one. */
export function reportByThrowing(diagnostics: readonly Diagnostic[]): void {
  const linesOf = (wanted: Diagnostic["severity"]): string[] =>
    diagnostics.filter(({ severity }) => severity === wanted).map(formatDiagnostic);
  for (const warning of linesOf("warning")) console.warn(warning);
  const errors = linesOf("error");
  if (errors.length) throw new CompileError(errors.join("\n"));
}

/** How our maps begin. Its length is a multiple of three, so its base64 does not depend on what follows. */
const OUR_MAP = '{"asyncWeave":1';

/** The text for a compiler that reads its input's source map from a comment. `source` is the file's name in the map. */
export function withInlineMap(source: string, { code, map }: NonNullable<WovenFile["output"]>): string {
  return `${code}\n${inlineMapComment(`${OUR_MAP},${JSON.stringify({ ...map, sources: [source] }).slice(1)}`)}`;
}

/** Whether the text came from `withInlineMap`. */
export function isWoven(text: string): boolean {
  return text.includes(inlineMapComment(OUR_MAP));
}
