// Finds a project's source files as the compiler would, without needing one.
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { createFilesMatcher, type TsConfigJsonResolved } from "get-tsconfig";
import { parse } from "../analysis/parse.js";
import { loadTsconfig, tsconfigAt } from "../project/tsconfig.js";
import { isWeavable } from "../source-text.js";
import { UsageError } from "./usage-error.js";

export interface ProjectFiles {
  readonly tsconfig: string | undefined;
  readonly roots: readonly string[];
  /** Whether an imported file belongs to the project too. Absent if imports are not followed. */
  readonly admits?: (fileName: string) => boolean;
}

export function listSources(path: string, visited = new Set<string>()): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats && isWeavable(path) ? [path] : [];
  const real = realpathSync(path);
  if (visited.has(real)) return [];
  return readdirSync(path)
    .filter((name) => name !== "node_modules" && !name.startsWith("."))
    .flatMap((name) => listSources(join(path, name), new Set(visited).add(real)));
}

/** The tsconfig that `path` is, or holds. */
export function locateTsconfig(path: string): string {
  const tsconfig = tsconfigAt(path);
  if (!existsSync(tsconfig))
    throw new UsageError(`There is no ${tsconfig}. Name a tsconfig, or a folder that has one.`);
  return tsconfig;
}

function listRoots(path: string, config: TsConfigJsonResolved): string[] {
  const directory = dirname(path);
  const patterns = config.include ?? (config.files ? [] : ["."]);
  const bases = new Set(patterns.map((pattern) => resolve(directory, pattern.replace(/[^/]*[*?].*/, ""))));
  const matches = createFilesMatcher({ path, config });
  const listed = (config.files ?? []).map((file) => resolve(directory, file));
  const missing = listed.find((file) => !existsSync(file));
  if (missing) throw new UsageError(`${path} lists ${missing} in "files", but there is no such file.`);
  return [...listed.filter(isWeavable), ...[...bases].flatMap((base) => listSources(base)).filter(matches)];
}

/** The project of `tsconfig`, after those that it references. */
export function listProjects(tsconfig: string, visited = new Set<string>()): ProjectFiles[] {
  if (visited.has(tsconfig)) return [];
  visited.add(tsconfig);
  const { config, failure } = loadTsconfig(tsconfig);
  if (!config) throw new UsageError(`${tsconfig} cannot be read: ${failure}`);
  const references = (config.references ?? []).map(({ path }) => locateTsconfig(resolve(dirname(tsconfig), path)));
  const admits = (fileName: string): boolean =>
    isWeavable(fileName) &&
    !/[/\\]node_modules[/\\]/.test(fileName) &&
    (/tsx?$/.test(fileName) ||
      (!!config.compilerOptions?.allowJs && !existsSync(fileName.replace(/\.([cm]?)jsx?$/, ".d.$1ts"))));
  return [
    ...references.flatMap((reference) => listProjects(reference, visited)),
    { tsconfig, roots: listRoots(tsconfig, config), admits },
  ];
}

export function listImports(fileName: string, text: string): string[] {
  const program = parse(fileName, text);
  const statements = "body" in program ? program.body : [];
  const declared = statements.flatMap((statement) => ("source" in statement && statement.source?.value) || []);
  const calls = text.matchAll(/\b(?:import|require)\s*\(\s*["']([^"'\n]+)["']/g);
  return [...declared, ...Array.from(calls, (call) => call[1]!)];
}
