import { readFileSync } from "node:fs";
import { relative } from "node:path";
import type TS from "typescript";
import type { AnalysedProgram } from "./analysed-program.js";

type Fingerprints = Record<string, string | undefined>;

/** A watcher makes a program for each change. By the tsconfig's path. */
const inThisProcess = new Map<unknown, Fingerprints>();

function readStored(buildInfoPath: string | undefined): Fingerprints {
  try {
    return (JSON.parse(readFileSync(buildInfoPath!, "utf8")) as { wovenAs?: Fingerprints }).wovenAs ?? {};
  } catch {
    // With no build info, the compiler emits every file.
    return {};
  }
}

/**
 * How each file was woven when it was last emitted. Nest's compiler has chosen the files to emit before it calls a
 * plugin, and leaves out one whose weaving has changed while its text has not. The record is kept in the build info.
 */
export class EmittedFiles {
  readonly buildInfoPath: string | undefined;
  readonly #analysed: AnalysedProgram;
  readonly #fingerprints: Fingerprints;

  constructor(
    ts: typeof TS,
    program: TS.Program & { getBuildInfo(...args: unknown[]): object },
    analysed: AnalysedProgram,
  ) {
    const options = program.getCompilerOptions();
    this.buildInfoPath = ts.getTsBuildInfoEmitOutputFilePath(options);
    this.#analysed = analysed;
    this.#fingerprints = inThisProcess.get(options.configFilePath) ?? readStored(this.buildInfoPath);
    inThisProcess.set(options.configFilePath, this.#fingerprints);
    const { getBuildInfo } = program;
    program.getBuildInfo = (...args) => ({ wovenAs: this.#fingerprints, ...getBuildInfo(...args) });
  }

  add(file: TS.SourceFile): void {
    this.#fingerprints[relative(".", file.fileName)] = this.#analysed.fingerprintOf(file);
  }

  findStale(): TS.SourceFile[] {
    const analysed = this.#analysed;
    return analysed.files.filter(
      (file) => this.#fingerprints[relative(".", file.fileName)] !== analysed.fingerprintOf(file),
    );
  }
}
