// What an analysis rested on, apart from the file's own text, so that its result can be kept for as long as that holds.
import { digest } from "../toolchain/digest.js";
import { remember } from "./disk.js";
import type { Lookup, Surroundings } from "./surroundings.js";

/** Plain data, which survives JSON. */
export interface Evidence {
  /** The hash of each other file that was read. */
  readonly files: readonly (readonly [fileName: string, hash: string])[];
  /** A new file can change where an import leads, though no file that was read has changed. */
  readonly lookups: readonly (readonly [importer: string, lookups: readonly Lookup[]])[];
  /** The annotations that are listed. They matter only to a file whose imports were followed. */
  readonly listed: string | undefined;
}

const hashes = new WeakMap<Surroundings, Map<string, string>>();

function hashOf(project: Surroundings, fileName: string): string {
  if (!hashes.has(project)) hashes.set(project, new Map());
  return remember(hashes.get(project)!, fileName, () => digest(project.textOf(fileName)));
}

function describeListed(project: Surroundings, fileName: string): string {
  return JSON.stringify(project.scopeFor(fileName).listed);
}

/** `project` is the one that the analysis used, since the disk may have changed after it looked. */
export function collectEvidence(project: Surroundings, fileName: string, dependencies: readonly string[]): Evidence {
  const lookups = [...new Set([fileName, ...dependencies])]
    .map((importer) => [importer, project.lookupsFrom(importer)] as const)
    .filter(([, made]) => made.length);
  return {
    files: [...new Set(dependencies)].map((file) => [file, hashOf(project, file)]),
    lookups,
    listed: lookups.length ? describeListed(project, fileName) : undefined,
  };
}

/** Whether `project` would analyse the same text of the file in the same way. */
export function stillHolds(project: Surroundings, fileName: string, { files, lookups, listed }: Evidence): boolean {
  try {
    return (
      files.every(([file, hash]) => hashOf(project, file) === hash) &&
      lookups.every(([importer, made]) =>
        made.every(({ method, specifier, file }) => project[method](importer, specifier) === file),
      ) &&
      (listed === undefined || listed === describeListed(project, fileName))
    );
  } catch {
    // A file is gone, or a tsconfig is wrong. The analysis says so, if it still matters.
    return false;
  }
}
