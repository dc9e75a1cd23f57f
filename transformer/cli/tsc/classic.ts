// TypeScript 5 and 6: the compiler's own command line runs in this process, and each program that it makes is woven.
import { readFileSync } from "node:fs";
import Module from "node:module";
import { join } from "node:path";
import type TS from "typescript";
import { CompilerNotFoundError } from "../../toolchain/errors.js";
import {
  describeUnusable,
  INSTALL_TYPESCRIPT,
  type InstalledPackage,
  requireVersion,
} from "../../toolchain/installed.js";
import { isBuildMode } from "./arguments.js";
import { BuildStamps } from "./classic-build-stamps.js";
import { weaveProgram } from "./classic-program.js";

type Compiler = typeof TS & {
  executeCommandLine(system: TS.System, afterEmit: () => void, args: readonly string[]): void;
  readonly sys: { setBlocking?(): void };
};

const DECLARATION = "\nfunction createProgram(";

/**
 * The command line takes no transformer, but all its modes make their programs with one function. Wrapping that, in a
 * private copy in memory, keeps every option, message and exit code the compiler's own.
 */
function loadCompiler(typescript: InstalledPackage, onProgram: (program: TS.Program) => void): Compiler {
  const fileName = join(typescript.directory, "lib/typescript.js");
  const source = readFileSync(fileName, "utf8");
  const at = source.indexOf(DECLARATION);
  if (at < 0) {
    throw new CompilerNotFoundError(`${describeUnusable(typescript, process.cwd())} Install ${INSTALL_TYPESCRIPT}`);
  }
  const module = new Module(fileName) as Module & { _compile(code: string, fileName: string): void };
  module.filename = fileName;
  module.exports.wrap =
    (create: (...args: unknown[]) => TS.Program) =>
    (...args: unknown[]): TS.Program => {
      const program = create(...args);
      onProgram(program);
      return program;
    };
  module._compile(`${source.slice(0, at)} createProgram = exports.wrap(createProgram);${source.slice(at)}`, fileName);
  return module.exports as Compiler;
}

/** The compiler ends the process itself, unless it is watching. */
export function runClassic(typescript: InstalledPackage, args: readonly string[]): number {
  // Earlier ones keep their command line in a file of its own, with no API.
  requireVersion("async-weave tsc", "TypeScript", typescript.version, "5.5");
  const ts: Compiler = loadCompiler(typescript, (program) => stamps.record(program, weaveProgram(ts, program)));
  const stamps = new BuildStamps(ts);
  stamps.attach(isBuildMode(args));
  ts.sys.setBlocking?.();
  ts.executeCommandLine(ts.sys, () => {}, args);
  return 0;
}
