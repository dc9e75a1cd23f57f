import { AsyncWeaveError } from "../../runtime/support/errors.js";

/** The project has no compiler that can do what was asked. The message names what to install. */
export class CompilerNotFoundError extends AsyncWeaveError {
  static override readonly code = "ERR_COMPILER_NOT_FOUND";
  override readonly name = "CompilerNotFoundError";
}

/** The loader cannot run a file, because of its syntax, its annotations or its tsconfig. */
export class CompileError extends AsyncWeaveError {
  static override readonly code = "ERR_COMPILE";
  override readonly name = "CompileError";
}
