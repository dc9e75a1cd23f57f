// The analysis of a whole TypeScript program, for hosts whose compiler emits only the files that it thinks changed.
import { createHash } from "node:crypto";
import { resolve } from "node:path";
import type TS from "typescript";
import type { Analysis } from "../analysis/plan.js";
import { emitAst } from "../emit/ast-emitter.js";
import type { WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable } from "../source-text.js";
import { type Finding, toClassicDiagnostic } from "../toolchain/compiler-terms.js";
import { VERSION } from "../version.js";
import { analyseForBuild } from "./analyse-for-build.js";
import { checkReturnType } from "./return-check.js";

export class AnalysedProgram {
  readonly #ts: typeof TS;
  readonly #program: TS.Program;
  readonly #analyses = new Map<TS.SourceFile, Analysis>();

  constructor(ts: typeof TS, program: TS.Program, options: WeaveOptions = {}) {
    this.#ts = ts;
    this.#program = program;
    const tsconfig = options.tsconfig ?? (program.getCompilerOptions().configFilePath as string | undefined);
    const readFile = (fileName: string): string | undefined => program.getSourceFile(fileName)?.text;
    const project = new Project({ ...options, tsconfig }, { readFile });
    for (const file of program.getSourceFiles()) {
      if (!isWeavable(file.fileName) || program.isSourceFileFromExternalLibrary(file)) continue;
      this.#analyses.set(file, analyseForBuild(resolve(file.fileName), file.text, project));
    }
  }

  get files(): TS.SourceFile[] {
    return [...this.#analyses.keys()];
  }

  /** The files that were read to decide the weaving. */
  get dependencies(): string[] {
    return [...new Set([...this.#analyses.values()].flatMap((analysis) => analysis.dependencies))];
  }

  warnings(): TS.Diagnostic[] {
    return this.files.flatMap((file) => this.#findingsOf(file, "warning").map((one) => toClassicDiagnostic(file, one)));
  }

  errors(files: readonly TS.SourceFile[] = this.files): TS.Diagnostic[] {
    const { noCheck } = this.#program.getCompilerOptions();
    return files.flatMap((file) => {
      const findings = this.#findingsOf(file, "error");
      for (const method of noCheck ? [] : (this.#analyses.get(file)?.plan?.methods ?? [])) {
        const problem =
          method.needsTypeCheck && checkReturnType(this.#ts, this.#program.getTypeChecker(), file, method);
        if (problem) findings.push({ ...problem, ...method.range });
      }
      return findings.map((finding) => toClassicDiagnostic(file, finding));
    });
  }

  /** Changes with how the file is woven, which another module can decide. Absent if it is not woven. */
  fingerprintOf(file: TS.SourceFile): string | undefined {
    const plan = this.#analyses.get(file)?.plan;
    const json = plan && JSON.stringify(plan, (_key, value: unknown) => (value instanceof Map ? [...value] : value));
    return json && createHash("sha256").update(VERSION).update(json).digest("hex");
  }

  readonly transformer: TS.TransformerFactory<TS.SourceFile> = (context) => (file) => {
    const plan = this.#analyses.get(this.#ts.getOriginalNode(file) as TS.SourceFile)?.plan;
    return plan ? emitAst(this.#ts, context, file, plan) : file;
  };

  #findingsOf(file: TS.SourceFile, wanted: Finding["severity"]): Finding[] {
    return this.#analyses.get(file)?.diagnostics.filter(({ severity }) => severity === wanted) ?? [];
  }
}
