// The plugin for Nest's CLI, which asks `async-weave/transformer` for a `before` export.
import type TS from "typescript";
import { fromRoot, readWeaveOptions, type WeaveOptions } from "../options.js";
import { CompileError, CompilerNotFoundError } from "../toolchain/errors.js";
import { describeUnusable, findTypeScript, folderOfCommand } from "../toolchain/installed.js";
import { type BuiltProgram, NestBuild } from "./nest-build.js";
import { FORMAT_HOST } from "./print-diagnostics.js";
import { createTransformer } from "./typescript-host.js";

/** Nest does not hand over its compiler. It takes the project's, or else its own. */
function loadCompiler(): typeof TS {
  const typescript = findTypeScript([process.cwd(), folderOfCommand()]);
  if (typescript?.api === "classic") return typescript.require(typescript.directory) as typeof TS;
  throw new CompilerNotFoundError(
    `${describeUnusable(typescript, process.cwd())} The plugin for Nest's CLI needs TypeScript 5 or 6: ` +
      "npm install --save-dev typescript@6",
  );
}

/** The transformer, as Nest's CLI calls it for `"plugins": ["async-weave/transformer"]` in nest-cli.json. */
export function before(options?: WeaveOptions, program?: TS.Program): TS.TransformerFactory<TS.SourceFile> {
  const ts = loadCompiler();
  const given = fromRoot(readWeaveOptions("async-weave/transformer", options), process.cwd());
  if (program && "getBuildInfo" in program) return new NestBuild(ts, program as BuiltProgram, given).transformer;
  // Nest's `webpack` builder compiles with ts-loader, where a transformer can fail a module only by throwing.
  const addError = (error: TS.Diagnostic): never => {
    throw new CompileError(ts.formatDiagnostic(error, FORMAT_HOST));
  };
  return createTransformer({ ts, program, outlivesProgram: true, options: given, addError });
}
