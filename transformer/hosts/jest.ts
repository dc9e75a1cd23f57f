// An entry for ts-jest's `astTransformers.before`, which asks for these three exports.
import type TS from "typescript";
import { fromRoot, readWeaveOptions, type WeaveOptions } from "../options.js";
import { VERSION } from "../version.js";
import { createTransformer } from "./typescript-host.js";

/** The parts of ts-jest's compiler that are used. */
interface TsJestCompiler {
  readonly configSet: {
    readonly compilerModule: typeof TS;
    readonly rootDir: string;
    createTsError(diagnostics: readonly TS.Diagnostic[]): Error;
  };
  /** Absent under `isolatedModules`. The public `program` is this service's first, and is never renewed. */
  readonly _languageService?: TS.LanguageService | undefined;
}

export const name = "async-weave";

/** Part of the key of Jest's cache. */
export const version: string = VERSION;

export function factory(compiler: TsJestCompiler, options?: WeaveOptions): TS.TransformerFactory<TS.SourceFile> {
  const { configSet } = compiler;
  const given = fromRoot(readWeaveOptions("async-weave/jest", options), configSet.rootDir);
  return (context) => (sourceFile) => {
    const errors: TS.Diagnostic[] = [];
    const woven = createTransformer({
      ts: configSet.compilerModule,
      program: compiler._languageService?.getProgram(),
      options: given,
      addError: (error) => errors.push(error),
    })(context)(sourceFile);
    // Thrown whatever ts-jest's `diagnostics` option says: unlike a type error, these leave nothing that can run.
    if (errors.length) throw configSet.createTsError(errors);
    return woven;
  };
}
