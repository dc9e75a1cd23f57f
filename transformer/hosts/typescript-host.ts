// Weaving as a TypeScript transformer, for every host that runs the compiler's own emit.
import { resolve } from "node:path";
import type TS from "typescript";
import { analyse } from "../analysis/analyse.js";
import type { Range } from "../analysis/plan.js";
import { type Problem, problemWithSetUp } from "../diagnostics.js";
import { emitAst } from "../emit/ast-emitter.js";
import { readPluginEntry } from "../options.js";
import { Project } from "../project/project.js";
import { toClassicDiagnostic } from "../toolchain/compiler-terms.js";
import { requireVersion } from "../toolchain/installed.js";
import { renewHeirs } from "./kept-heirs.js";
import { FORMAT_HOST } from "./print-diagnostics.js";
import { checkReturnType } from "./return-check.js";

export interface TypeScriptHost {
  /** The instance that the host runs. No other is ever loaded. */
  readonly ts: typeof TS;
  /** Absent when files are compiled one by one. */
  readonly program?: TS.Program | undefined;
  /** The host may go on using the transformer after files have changed, as ts-loader does. */
  readonly outlivesProgram?: boolean | undefined;
  /** The host adds the transformer to every emit, so that it can renew subclasses which the compiler has kept. */
  readonly renewsHeirs?: boolean | undefined;
  readonly options?: object | undefined;
  /** Fails the build. TypeScript itself gives a transformer no way to; without this, errors are printed. */
  readonly addError?: ((diagnostic: TS.Diagnostic) => unknown) | undefined;
}

/** An incremental build makes a transformer for each file, and all of them can share what the project has read. */
const projects = new WeakMap<object, Project>();

function projectFor(host: TypeScriptHost, context: TS.TransformationContext): Project {
  const { options = {} } = host;
  const program = host.outlivesProgram ? undefined : host.program;
  let project = projects.get(program ?? context);
  if (!project) {
    const given = readPluginEntry("async-weave", options);
    const tsconfig = given.tsconfig ?? (context.getCompilerOptions().configFilePath as string | undefined);
    project = new Project({ ...given, tsconfig }, { readFile: (fileName) => program?.getSourceFile(fileName)?.text });
    projects.set(program ?? context, project);
  }
  return project;
}

function report({ ts, addError }: TypeScriptHost, problem: Problem, file: TS.SourceFile, { start, end }: Range): void {
  const diagnostic = { ...toClassicDiagnostic(file, { ...problem, start, end }), source: "async-weave" };
  if (problem.severity === "error" && addError) return void addError(diagnostic);
  // The compiler fails a build on a diagnostic of any category, so a warning is only printed.
  console.warn(ts.formatDiagnostic(diagnostic, FORMAT_HOST).trimEnd());
}

function weaveFile(host: TypeScriptHost, context: TS.TransformationContext, sourceFile: TS.SourceFile): TS.SourceFile {
  const { ts, program } = host;
  const parsed = ts.getOriginalNode(sourceFile) as TS.SourceFile;
  const project = projectFor(host, context);
  // The compiler would store a renewed file's errors with its supertype, where they would outlive their fix.
  if (program && host.renewsHeirs && renewHeirs(ts, program, project, parsed)) host = { ...host, addError: undefined };
  const { plan, diagnostics } = analyse(resolve(parsed.fileName), parsed.text, project);
  for (const diagnostic of diagnostics) report(host, diagnostic, parsed, diagnostic);
  if (!plan) return sourceFile;
  // Without the library's types, as in `transpileModule`, the checker knows too little to be believed.
  const canCheck = program?.getSourceFile(parsed.fileName) === parsed && !program.getCompilerOptions().noCheck;
  for (const method of canCheck ? plan.methods : []) {
    const problem = method.needsTypeCheck && checkReturnType(ts, program!.getTypeChecker(), parsed, method);
    if (problem) report(host, problem, parsed, method.range);
  }
  return emitAst(ts, context, sourceFile, plan);
}

export function createTransformer(host: TypeScriptHost): TS.TransformerFactory<TS.SourceFile> {
  requireVersion("async-weave", "TypeScript", host.ts.version, "5.0");
  return (context) => (sourceFile) => {
    if (sourceFile.isDeclarationFile) return sourceFile;
    try {
      return weaveFile(host, context, sourceFile);
    } catch (error) {
      report(host, problemWithSetUp(error), sourceFile, { start: 0, end: 0 });
      return sourceFile;
    }
  };
}
