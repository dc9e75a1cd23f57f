import type { Lookup, Project } from "../../project/project.js";

interface Kept<Result> {
  readonly result: Result;
  readonly text: string;
  readonly settings: string;
  /** The other modules that were read, each with its text. */
  readonly modules: readonly (readonly [path: string, text: string])[];
  readonly lookups: readonly (Lookup & { readonly importer: string })[];
}

/** What a file's tsconfig says, as this build read it. */
function describeConfig(path: string, project: Project): string {
  const tsconfig = project.tsconfigFor(path);
  const options = tsconfig && project.readTsconfig(tsconfig).config?.compilerOptions;
  return JSON.stringify([project.configFilesFor(path), options, project.scopeFor(path).listed]);
}

function stillHolds({ modules, lookups }: Kept<unknown>, project: Project): boolean {
  try {
    return (
      modules.every(([path, text]) => project.textOf(path) === text) &&
      lookups.every(({ method, importer, specifier, file }) => project[method](importer, specifier) === file)
    );
  } catch {
    // A module is gone or its tsconfig is broken. If that matters, the analysis will say so.
    return false;
  }
}

/**
 * Each file's latest result, for the next build. One is given again only if all that it was made from is as it was.
 * Contents are compared, never times, which a checkout or a quick second save can leave unchanged.
 */
export class KeptResults<Result extends { readonly dependencies: readonly string[] }> {
  readonly #kept = new Map<string, Kept<Result>>();

  /** `variant` names the build's options that `make` depends on. */
  get(path: string, text: string, project: Project, variant: string, make: () => Result): Result {
    const settings = variant + describeConfig(path, project);
    const kept = this.#kept.get(path);
    if (kept?.text === text && kept.settings === settings && stillHolds(kept, project)) return kept.result;

    const result = make();
    const configs = project.configFilesFor(path);
    const others = result.dependencies.filter((file) => !configs.includes(file));
    this.#kept.set(path, {
      result,
      text,
      settings,
      modules: others.map((file) => [file, project.textOf(file)]),
      lookups: [path, ...others].flatMap((importer) =>
        project.lookupsFrom(importer).map((lookup) => ({ ...lookup, importer })),
      ),
    });
    return result;
  }
}
