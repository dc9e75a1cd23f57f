import type TS from "typescript";
import { AnalysedProgram } from "../../hosts/analysed-program.js";
import { printDiagnostics } from "../../hosts/print-diagnostics.js";
import { isPretty } from "./arguments.js";

/** An incremental build asks for these on every run, and never stores them. */
type Program = TS.Program & { getProgramDiagnostics(file: TS.SourceFile): readonly TS.Diagnostic[] };

/**
 * An incremental build emits a file again when its version changes. How it is woven can change while its text does not,
 * through a module that it imports, so the plan is made part of the version.
 */
function markVersion(file: TS.SourceFile & { version?: string }, fingerprint: string | undefined): void {
  if (file.version === undefined) return;
  const [ofText] = file.version.split("+woven");
  file.version = fingerprint ? `${ofText}+woven${fingerprint}` : ofText!;
}

function addErrors(program: Program, analysed: AnalysedProgram): void {
  const { getGlobalDiagnostics, getProgramDiagnostics, getSemanticDiagnostics } = program;
  if (program.getCompilerOptions().noCheck) {
    // A global error hides the type errors, so only a build that looks for none can report ours this way.
    program.getGlobalDiagnostics = (token) => [...getGlobalDiagnostics(token), ...analysed.errors()];
    return;
  }
  program.getProgramDiagnostics = (file) => [...getProgramDiagnostics(file), ...analysed.errors([file])];
  program.getSemanticDiagnostics = (file, token) => [
    ...getSemanticDiagnostics(file, token),
    ...analysed.errors(file && [file]),
  ];
}

function addTransformer(program: TS.Program, { transformer }: AnalysedProgram): void {
  const { emit } = program;
  program.emit = (file, write, token, onlyDeclarations, transformers, ...rest) => {
    const before = [transformer, ...(transformers?.before ?? [])];
    return emit(file, write, token, onlyDeclarations, { ...transformers, before }, ...rest);
  };
}

/** Makes `program` report our errors and emit woven code. */
export function weaveProgram(ts: typeof TS, program: TS.Program): AnalysedProgram {
  const analysed = new AnalysedProgram(ts, program);
  for (const file of analysed.files) markVersion(file, analysed.fingerprintOf(file));
  // The compiler fails a build on a diagnostic of any category, so warnings are only printed.
  printDiagnostics(ts, analysed.warnings(), isPretty(program.getCompilerOptions().pretty));
  addErrors(program as Program, analysed);
  addTransformer(program, analysed);
  return analysed;
}
