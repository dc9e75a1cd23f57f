// One build by Nest's `tsc` builder. It gives a plugin the program alone, so the plugin works through its methods.
import { rmSync } from "node:fs";
import type TS from "typescript";
import { type Problem, problems, problemWithSetUp } from "../diagnostics.js";
import type { WeaveOptions } from "../options.js";
import { toClassicDiagnostic } from "../toolchain/compiler-terms.js";
import { AnalysedProgram } from "./analysed-program.js";
import { EmittedFiles } from "./nest-emitted.js";
import { printDiagnostics } from "./print-diagnostics.js";

/** A program that TypeScript's incremental builder drives. The builder ends each emit with `emitBuildInfo`. */
export interface BuiltProgram extends TS.Program {
  getBuildInfo(...args: unknown[]): object;
  emitBuildInfo(...args: unknown[]): TS.EmitResult;
}

const STALE_OUTPUT = problems.invalidPluginOption(
  "An earlier incremental build left this file's output woven differently, or not at all, and Nest did not emit " +
    "it again. That build's record is now deleted: run the command again.",
);

export class NestBuild {
  readonly transformer: TS.TransformerFactory<TS.SourceFile>;
  readonly #ts: typeof TS;
  readonly #program: BuiltProgram;
  readonly #emitted: EmittedFiles;
  readonly #errors: TS.Diagnostic[];
  /** Nest's and those of all plugins. They are known only once Nest has emitted a file. */
  #transformers: TS.CustomTransformers | undefined;
  #hasSoughtStaleFiles = false;

  constructor(ts: typeof TS, program: BuiltProgram, options: WeaveOptions) {
    const analysed = new AnalysedProgram(ts, program, options);
    this.#ts = ts;
    this.#program = program;
    this.#emitted = new EmittedFiles(ts, program, analysed);
    this.#errors = analysed.errors();
    this.transformer = (context) => (file) => {
      const woven = analysed.transformer(context)(file);
      this.#emitted.add(ts.getOriginalNode(file) as TS.SourceFile);
      return woven;
    };
    printDiagnostics(ts, analysed.warnings(), true);
    this.#wrapEmit();
    this.#wrapReports();
  }

  /**
   * Swagger's plugin asks the checker about each method, and silently skips one that has been woven. So weaving goes
   * last, unless a plugin that is listed after it replaces what is to be woven.
   */
  #wrapEmit(): void {
    const { emit } = this.#program;
    this.#program.emit = (file, write, token, onlyDeclarations, transformers, ...rest) => {
      this.#transformers = transformers;
      const listed = transformers?.before ?? [];
      let problem: Problem | undefined;
      for (const before of [[...listed.filter((other) => other !== this.transformer), this.transformer], listed]) {
        try {
          return emit(file, write, token, onlyDeclarations, { ...transformers, before }, ...rest);
        } catch (error) {
          problem = problemWithSetUp(error);
        }
      }
      this.#addError(file!, problem!);
      return { emitSkipped: true, diagnostics: [] };
    };
  }

  /** The builder would store an error that came with a file's emit, and repeat it after a fix in another file. */
  #wrapReports(): void {
    const program = this.#program;
    const { emitBuildInfo, getGlobalDiagnostics } = program;
    program.emitBuildInfo = (...args) => {
      this.#emitStaleFiles();
      const result = emitBuildInfo(...args);
      this.#distrustBuildInfo();
      return { ...result, diagnostics: [...result.diagnostics, ...this.#errors.splice(0)] };
    };
    // If no file has changed, nothing is emitted, and `nest build` only asks for errors afterwards.
    let isBeforeEmit = !!program.getCompilerOptions().noEmitOnError;
    program.getGlobalDiagnostics = (token) => {
      if (!isBeforeEmit) this.#emitStaleFiles();
      isBeforeEmit = false;
      this.#distrustBuildInfo();
      return [...getGlobalDiagnostics(token), ...this.#errors];
    };
    // A watcher does not even do that.
    queueMicrotask(() => {
      this.#emitStaleFiles();
      this.#distrustBuildInfo();
      printDiagnostics(this.#ts, this.#errors, true);
    });
  }

  #emitStaleFiles(): void {
    if (this.#hasSoughtStaleFiles) return;
    this.#hasSoughtStaleFiles = true;
    const stale = this.#emitted.findStale();
    const transformers = this.#transformers;
    if (transformers) for (const file of stale) this.#program.emit(file, undefined, undefined, undefined, transformers);
    else if (stale[0] && !this.#isHeldBack()) this.#addError(stale[0], STALE_OUTPUT);
  }

  #isHeldBack(): boolean {
    const { noEmit, noEmitOnError } = this.#program.getCompilerOptions();
    return !!noEmit || (!!noEmitOnError && this.#ts.getPreEmitDiagnostics(this.#program).length > 0);
  }

  /** It knows nothing of our errors, so the next build would find no work to do. */
  #distrustBuildInfo(): void {
    const { buildInfoPath } = this.#emitted;
    if (this.#errors.length && buildInfoPath) rmSync(buildInfoPath, { force: true });
  }

  #addError(file: TS.SourceFile, problem: Problem): void {
    this.#errors.push(toClassicDiagnostic(file, { ...problem, start: 0, end: 0 }));
  }
}
