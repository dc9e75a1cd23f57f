// The plugin for Nest's CLI, which asks `async-weave/transformer` for a `before` export.
import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import type TS from "typescript";
import { readWeaveOptions, type WeaveOptions } from "../options.js";
import { CompileError, CompilerNotFoundError } from "../toolchain/errors.js";
import { describeUnusable, findTypeScript, INSTALL_TYPESCRIPT } from "../toolchain/installed.js";
import { createTransformer } from "./typescript-host.js";

/** Nest does not hand over its compiler. It takes the project's, or else its own. */
function loadCompiler(): typeof TS {
  const typescript = findTypeScript([process.cwd(), dirname(realpathSync(process.argv[1] ?? "."))]);
  if (typescript?.api === "classic") return typescript.require(typescript.directory) as typeof TS;
  throw new CompilerNotFoundError(`${describeUnusable(typescript, process.cwd())} Install ${INSTALL_TYPESCRIPT}`);
}

/** The transformer, as Nest's CLI calls it for `"plugins": ["async-weave/transformer"]` in nest-cli.json. */
export function before(options?: WeaveOptions, program?: TS.Program): TS.TransformerFactory<TS.SourceFile> {
  const ts = loadCompiler();
  const host = { getCurrentDirectory: () => process.cwd(), getCanonicalFileName: String, getNewLine: () => "\n" };
  return createTransformer({
    ts,
    program,
    options: readWeaveOptions("async-weave/transformer", options),
    addError(error) {
      throw new CompileError(ts.formatDiagnostic(error, host));
    },
  });
}
