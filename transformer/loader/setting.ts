// All that decides how a file is compiled, but for its text and what the analysis reads. The compiler is given nothing
// else, so a cached result is right for as long as its setting is the same.
import { dirname, join } from "node:path";
import type { TsConfigJson } from "get-tsconfig";
import { remember } from "../project/disk.js";
import type { Surroundings } from "../project/surroundings.js";
import { CompileError } from "../toolchain/errors.js";
import { stampOf } from "../toolchain/file-stamp.js";
import { findPackage, findTypeScript, type InstalledPackage } from "../toolchain/installed.js";

export interface Compiler extends InstalledPackage {
  readonly api: "classic" | "native" | "esbuild";
  /** Of its code, which can be patched under one version. */
  readonly stamp: string;
}

export interface Setting {
  readonly tsconfig: string | undefined;
  readonly options: TsConfigJson.CompilerOptions;
  readonly packageType: unknown;
  readonly compiler: Compiler | undefined;
}

/** The folders in which a file's compiler is looked for. */
export function placesForCompiler(fileName: string): string[] {
  return [dirname(fileName), process.cwd()];
}

/** TypeScript comes first, since its output is what the user's build would run. */
function findCompiler(directories: readonly string[]): Compiler | undefined {
  const typescript = findTypeScript(directories);
  if (typescript?.api)
    return { ...typescript, api: typescript.api, stamp: stampOf(join(typescript.directory, "lib/typescript.js")) };
  const esbuild = findPackage("esbuild", directories);
  return esbuild && { ...esbuild, api: "esbuild", stamp: stampOf(join(esbuild.directory, "lib/main.js")) };
}

export function compilerOptionsFor(project: Surroundings, fileName: string): TsConfigJson.CompilerOptions {
  const path = project.tsconfigFor(fileName);
  if (!path) return {};
  const { config, failure } = project.readTsconfig(path);
  if (!config) throw new CompileError(`async-weave cannot read ${path}: ${failure}`);
  return config.compilerOptions ?? {};
}

const compilers = new Map<string, Compiler | undefined>();

export function settingOf(project: Surroundings, fileName: string): Setting {
  return {
    tsconfig: project.tsconfigFor(fileName),
    options: compilerOptionsFor(project, fileName),
    packageType: project.disk.packageAround(dirname(fileName))?.manifest.type,
    compiler: remember(compilers, dirname(fileName), () => findCompiler(placesForCompiler(fileName))),
  };
}
