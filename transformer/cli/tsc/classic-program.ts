import { createHash } from "node:crypto";
import { resolve } from "node:path";
import type TS from "typescript";
import type { Analysis, Plan } from "../../analysis/plan.js";
import { emitAst } from "../../emit/ast-emitter.js";
import { checkReturnType } from "../../hosts/return-check.js";
import { Project } from "../../project/project.js";
import { isWeavable } from "../../source-text.js";
import { VERSION } from "../../version.js";
import { analyseForBuild } from "./analyse-for-build.js";
import { isPretty } from "./arguments.js";
import { type Finding, toClassicDiagnostic } from "../../toolchain/compiler-terms.js";

/** An incremental build asks for these on every run, and never stores them. */
type Program = TS.Program & { getProgramDiagnostics(file: TS.SourceFile): readonly TS.Diagnostic[] };

/** The compiler fails a build on a diagnostic of any category, so warnings are only printed. */
function printWarnings(ts: typeof TS, warnings: readonly TS.Diagnostic[], { pretty }: TS.CompilerOptions): void {
  const { sys } = ts;
  const host = {
    getCurrentDirectory: () => process.cwd(),
    getCanonicalFileName: String,
    getNewLine: () => sys.newLine,
  };
  for (const warning of warnings) {
    sys.write(
      isPretty(pretty)
        ? ts.formatDiagnosticsWithColorAndContext([warning], host) + sys.newLine
        : ts.formatDiagnostic(warning, host),
    );
  }
}

/**
 * An incremental build emits a file again when its version changes. How it is woven can change while its text does not,
 * through a module that it imports, so the plan is made part of the version.
 */
function markVersion(file: TS.SourceFile & { version?: string }, plan: Plan | undefined): void {
  if (file.version === undefined) return;
  const [ofText] = file.version.split("+woven");
  const json = plan && JSON.stringify(plan, (_key, value: unknown) => (value instanceof Map ? [...value] : value));
  file.version = json ? `${ofText}+woven${createHash("sha256").update(VERSION).update(json).digest("hex")}` : ofText!;
}

/** Gives a function that lists them all. */
function addErrors(
  ts: typeof TS,
  program: Program,
  analyses: ReadonlyMap<TS.SourceFile, Analysis>,
): () => TS.Diagnostic[] {
  const { noCheck } = program.getCompilerOptions();
  const errorsOf = (file: TS.SourceFile): TS.Diagnostic[] => {
    const { plan, diagnostics = [] } = analyses.get(file) ?? {};
    const findings: Finding[] = diagnostics.filter(({ severity }) => severity === "error");
    for (const method of noCheck ? [] : (plan?.methods ?? [])) {
      const problem = method.needsTypeCheck && checkReturnType(ts, program.getTypeChecker(), file, method);
      if (problem) findings.push({ ...problem, ...method.range });
    }
    return findings.map((finding) => toClassicDiagnostic(file, finding));
  };
  const allErrors = (): TS.Diagnostic[] => [...analyses.keys()].flatMap(errorsOf);
  const { getGlobalDiagnostics, getProgramDiagnostics, getSemanticDiagnostics } = program;
  if (noCheck) {
    // A global error hides the type errors, so only a build that looks for none can report ours this way.
    program.getGlobalDiagnostics = (token) => [...getGlobalDiagnostics(token), ...allErrors()];
    return allErrors;
  }
  program.getProgramDiagnostics = (file) => [...getProgramDiagnostics(file), ...errorsOf(file)];
  program.getSemanticDiagnostics = (file, token) => [
    ...getSemanticDiagnostics(file, token),
    ...(file ? errorsOf(file) : allErrors()),
  ];
  return allErrors;
}

function addTransformer(ts: typeof TS, program: TS.Program, analyses: ReadonlyMap<TS.SourceFile, Analysis>): void {
  const transformer: TS.TransformerFactory<TS.SourceFile> = (context) => (file) => {
    const plan = analyses.get(file)?.plan;
    return plan ? emitAst(ts, context, file, plan) : file;
  };
  const { emit } = program;
  program.emit = (file, write, token, onlyDeclarations, transformers, ...rest) => {
    const before = [transformer, ...(transformers?.before ?? [])];
    return emit(file, write, token, onlyDeclarations, { ...transformers, before }, ...rest);
  };
}

export interface Weaving {
  /** The files that were read to decide it. */
  readonly dependencies: readonly string[];
  hasErrors(): boolean;
}

/** Makes `program` report our errors and emit woven code. */
export function weaveProgram(ts: typeof TS, program: TS.Program): Weaving {
  const options = program.getCompilerOptions();
  const tsconfig = options.configFilePath as string | undefined;
  const project = new Project({ tsconfig }, { readFile: (fileName) => program.getSourceFile(fileName)?.text });
  const analyses = new Map<TS.SourceFile, Analysis>();
  for (const file of program.getSourceFiles()) {
    if (!isWeavable(file.fileName) || program.isSourceFileFromExternalLibrary(file)) continue;
    const analysis = analyseForBuild(resolve(file.fileName), file.text, project);
    analyses.set(file, analysis);
    markVersion(file, analysis.plan);
    const warnings = analysis.diagnostics.filter(({ severity }) => severity === "warning");
    printWarnings(
      ts,
      warnings.map((warning) => toClassicDiagnostic(file, warning)),
      options,
    );
  }
  const listErrors = addErrors(ts, program as Program, analyses);
  addTransformer(ts, program, analyses);
  const dependencies = new Set([...analyses.values()].flatMap((analysis) => analysis.dependencies));
  return { dependencies: [...dependencies], hasErrors: () => listErrors().length > 0 };
}
