import { dirname, relative, resolve } from "node:path";
import type TS from "typescript";
import type { AnalysedProgram } from "../../hosts/analysed-program.js";
import { VERSION } from "../../version.js";

interface Stamp {
  readonly version: string;
  /** The hash of each file that weaving read and the compiler did not, by its path from the build info. */
  readonly files: Record<string, string>;
}

/**
 * `--build` skips a project whose inputs are older than its build info. That is wrong if plain tsc wrote the output, or
 * if an annotation changed in another project without a trace in its declarations. So the build info gets a stamp,
 * and counts as missing unless the stamp holds.
 */
export class BuildStamps {
  readonly #ts: typeof TS;
  /** By the path of the build info. */
  readonly #stamps = new Map<string, () => Stamp | undefined>();

  constructor(ts: typeof TS) {
    this.#ts = ts;
  }

  record(program: TS.Program, analysed: AnalysedProgram): void {
    const options = program.getCompilerOptions();
    const path = this.#ts.getTsBuildInfoEmitOutputFilePath(options);
    if (!path) return;
    // The compiler answers for a referenced project's source with its declaration file.
    const unseen = analysed.dependencies.filter((file) => program.getSourceFile(file)?.isDeclarationFile !== false);
    const files = Object.fromEntries(unseen.map((file) => [relative(dirname(path), file), this.#hash(file)]));
    // Only the build info of an incremental project records that we found errors.
    const isIncremental = options.incremental || options.composite;
    this.#stamps.set(resolve(path), () =>
      isIncremental || !analysed.errors().length ? { version: VERSION, files } : undefined,
    );
  }

  attach(verifies: boolean): void {
    const { sys, version } = this.#ts;
    const { readFile, writeFile } = sys;
    sys.writeFile = (path, text, ...rest) => {
      const stamp = this.#stamps.get(resolve(path))?.();
      writeFile(path, stamp ? `{"asyncWeave":${JSON.stringify(stamp)},${text.slice(1)}` : text, ...rest);
    };
    if (!verifies) return;
    sys.readFile = (path, encoding) => {
      const text = readFile(path, encoding);
      // It can have any name.
      const isBuildInfo = text?.endsWith(`"version":"${version}"}`) && text.includes('"root":[');
      return isBuildInfo && !this.#holds(path, text!) ? undefined : text;
    };
  }

  #holds(path: string, text: string): boolean {
    try {
      const { version, files } = (JSON.parse(text) as { asyncWeave: Stamp }).asyncWeave;
      const isUnchanged = ([file, hash]: [string, string]): boolean =>
        this.#hash(resolve(dirname(path), file)) === hash;
      return version === VERSION && Object.entries(files).every(isUnchanged);
    } catch {
      return false;
    }
  }

  #hash(file: string): string {
    const { sys } = this.#ts;
    return sys.createHash!(sys.readFile(file) ?? "");
  }
}
