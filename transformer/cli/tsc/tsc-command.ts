import Module from "node:module";
import { resolve } from "node:path";
import { CompilerNotFoundError } from "../../toolchain/errors.js";
import { describeUnusable, findTypeScript, INSTALL_TYPESCRIPT } from "../../toolchain/installed.js";
import { namedProject } from "./arguments.js";

/** Gives the exit code. In watch mode the process lives on after that. */
export async function runTscCommand(args: string[]): Promise<number> {
  // As tsc does, on the versions of Node that have it.
  (Module as { enableCompileCache?(): void }).enableCompileCache?.();
  // In a monorepo, the project that is named may have a TypeScript of its own.
  const typescript = findTypeScript([resolve(namedProject(args) ?? "."), process.cwd()]);
  if (typescript?.api === "classic") return (await import("./classic.js")).runClassic(typescript, args);
  if (typescript?.api === "native") return (await import("./native.js")).runNative(typescript, args);
  throw new CompilerNotFoundError(`${describeUnusable(typescript, process.cwd())} Install ${INSTALL_TYPESCRIPT}`);
}
