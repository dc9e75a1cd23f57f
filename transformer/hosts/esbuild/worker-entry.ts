// Writes the worker bundle's entry point. runtime/remote/threads/inside/loading.ts reads what it exports.
import { relative, resolve, sep } from "node:path";
import type { Metafile } from "esbuild";
import type { SetUpCall } from "./set-up-calls.js";

/** What a trial run of the user's build has found. Paths are absolute. */
export interface Survey {
  /** The module of each portable id. */
  readonly methods: Map<string, string>;
  readonly setUps: Map<string, Set<SetUpCall>>;
}

function slashed(from: string, to: string): string {
  return relative(from, to).replaceAll(sep, "/");
}

/** Gives a function from a module to all that it imports, directly or not, and itself. */
function createReach({ inputs }: Metafile, cwd: string): (path: string) => Set<string> {
  const importsOf = new Map(Object.entries(inputs).map(([key, { imports }]) => [resolve(cwd, key), imports]));
  const known = new Map<string, Set<string>>();
  return (path) => {
    if (known.has(path)) return known.get(path)!;
    const reached = new Set([path]);
    for (const module of reached) {
      for (const imported of importsOf.get(module) ?? [])
        if (!imported.external) reached.add(resolve(cwd, imported.path));
    }
    known.set(path, reached);
    return reached;
  };
}

/**
 * Every module is loaded on demand, so a thread runs only what its method needs. Each is listed with the entry points
 * that it would run, since only the thread can know whether one of them is the main module.
 */
export function writeWorkerEntry({ methods, setUps }: Survey, metafile: Metafile, cwd: string, folder: string): string {
  const reach = createReach(metafile, cwd);
  const entries = Object.entries(metafile.outputs).flatMap(([output, { entryPoint }]) =>
    entryPoint ? { source: resolve(cwd, entryPoint), output: slashed(folder, resolve(cwd, output)) } : [],
  );
  // With `splitting`, esbuild lists what is imported dynamically as an entry point too.
  const programs = entries.filter(
    ({ source }) => !entries.some((other) => reach(other.source).has(source) && !reach(source).has(other.source)),
  );
  const programsWith = (path: string): string[] =>
    programs.filter(({ source }) => reach(source).has(path)).map(({ output }) => output);
  const row = (path: string, ids: readonly string[], onlyFor?: readonly string[]): string => {
    const runs = entries.filter(({ source }) => reach(path).has(source)).map(({ output }) => output);
    const load = `() => import(${JSON.stringify(`./${slashed(cwd, path)}`)})`;
    return `[${JSON.stringify(ids)}, ${JSON.stringify(runs)}, ${load}, ${JSON.stringify(onlyFor ?? null)}]`;
  };

  // Sorted, because files are loaded in no fixed order, and a build should give the same bytes each time.
  const rows = [...new Set(methods.values())].toSorted().flatMap((path) => {
    const ids = [...methods.keys()].filter((id) => methods.get(id) === path);
    const users = programsWith(path);
    const setUpRows = [...setUps.keys()].toSorted().flatMap((setUp) => {
      if (!setUps.get(setUp)!.has("carryContext") && !reach(setUp).has(path)) return [];
      const shared = programsWith(setUp).filter((program) => users.includes(program));
      return shared.length ? row(setUp, ids, shared.length < users.length ? shared : undefined) : [];
    });
    return [row(path, ids), ...setUpRows];
  });
  return `export default [\n${rows.join(",\n")}\n];\n`;
}
