// Finds the source of the file that Node would load if the project had been built.
import { dirname } from "node:path";
import { Disk } from "../project/disk.js";
import type { Layout } from "../project/layout.js";
import { isPath, Resolver, type Rules } from "../project/resolver.js";
import type { Surroundings } from "../project/surroundings.js";
import { isWeavable, neverRunsAsItIs } from "../source-text.js";
import { PRESERVES_SYMLINKS } from "./node-flags.js";
import { compilerOptionsFor } from "./setting.js";

export interface Import {
  readonly specifier: string;
  readonly importer: string;
  /** Those that Node has in force. */
  readonly conditions: readonly string[];
}

const AS_NODE = { types: false, takesFirstTarget: true, readsExports: true, keepsLinks: PRESERVES_SYMLINKS };

function layoutFor(project: Surroundings, importer: string): Layout | undefined {
  const tsconfig = project.tsconfigFor(importer);
  return tsconfig ? project.layoutOf(tsconfig) : undefined;
}

/** The file that the compiler would take an import for, where Node might take another, such as stale output. */
export function findFirst(project: Surroundings, { specifier, importer, conditions }: Import): string | undefined {
  const isCompiled = neverRunsAsItIs(importer);
  if (!isWeavable(importer) || (isPath(specifier) && !isCompiled)) return undefined;
  const layout = layoutFor(project, importer);
  const rules: Rules = {
    ...AS_NODE,
    conditions,
    // JavaScript may be the build's output itself, whose `imports` should lead to more of that.
    readsExports: isCompiled,
    aliasesOf: () => layout?.pathsFor(specifier) ?? [],
    sourcesOf: (output) => (isCompiled && layout?.sourcesOf(output)) || [],
  };
  const file = new Resolver(project.disk, rules).resolveInProject(dirname(importer), specifier);
  return file && (isWeavable(file) || file.endsWith(".json")) ? file : undefined;
}

/** The TypeScript file that an import stands for, once Node has found nothing. */
export function findLast(project: Surroundings, { specifier, importer, conditions }: Import): string | undefined {
  const layout = layoutFor(project, importer);
  const rules = {
    ...AS_NODE,
    aliasesOf: (directory: string, request: string) => layout?.aliasesOf(directory, request) ?? [],
    sourcesOf: (output: string) => project.scopeFor(importer).sourcesOf(output),
  };
  // The program may have written the file since the project looked.
  const disk = new Disk();
  const find = (inForce: readonly string[]): string | undefined =>
    new Resolver(disk, { ...rules, conditions: inForce }).resolve(dirname(importer), specifier);
  // A package of the workspace that is not built yet may name its source under a condition.
  const file =
    find(conditions) ??
    find([...conditions, "source", ...(compilerOptionsFor(project, importer).customConditions ?? [])]);
  return file && isWeavable(file) && neverRunsAsItIs(file) ? file : undefined;
}
