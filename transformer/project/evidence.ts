// What an analysis rested on, apart from the file's own text, so that its result can be kept for as long as that holds.
import { isBuilt } from "../source-text.js";
import { digest } from "../toolchain/digest.js";
import { stampOf } from "../toolchain/file-stamp.js";
import { remember } from "./disk.js";
import type { Lookup, Surroundings } from "./surroundings.js";

/** Plain data, which survives JSON. */
export interface Evidence {
  /** The hash of each other file that was read. */
  readonly files: readonly (readonly [fileName: string, hash: string])[];
  /**
   * A search through a built package is shared between files, and names only what it found. So one that led into any
   * such package rests on every built file that had been read by then.
   */
  readonly stamps: readonly (readonly [fileName: string, stamp: string])[];
  /** A new file can change where an import leads, though no file that was read has changed. */
  readonly lookups: readonly (readonly [importer: string, lookups: readonly Lookup[]])[];
  /** The annotations that are listed. They matter only to a file whose imports were followed. */
  readonly listed: string | undefined;
}

/** Gives `find`, answering once for each project and file. */
function oncePerFile(find: (project: Surroundings, fileName: string) => string): typeof find {
  const answers = new WeakMap<Surroundings, Map<string, string>>();
  return (project, fileName) => {
    if (!answers.has(project)) answers.set(project, new Map());
    return remember(answers.get(project)!, fileName, () => find(project, fileName));
  };
}

const hashOf = oncePerFile((project, fileName) => digest(project.textOf(fileName)));
const presentStampOf = oncePerFile((_project, fileName) => stampOf(fileName));

function describeListed(project: Surroundings, fileName: string): string {
  try {
    return JSON.stringify(project.scopeFor(fileName).listed);
  } catch (error) {
    // A wrong tsconfig fails only the files that have annotations.
    return String(error);
  }
}

/** `project` is the one that the analysis used, since the disk may have changed after it looked. */
export function collectEvidence(project: Surroundings, fileName: string, dependencies: readonly string[]): Evidence {
  const lookups = [...new Set([fileName, ...dependencies])]
    .map((importer) => [importer, project.lookupsFrom(importer)] as const)
    .filter(([, made]) => made.length);
  return {
    files: [...new Set(dependencies)].map((file) => [file, hashOf(project, file)]),
    stamps: dependencies.some(isBuilt) ? [...project.builtFilesRead] : [],
    lookups,
    listed: lookups.length ? describeListed(project, fileName) : undefined,
  };
}

/** Whether `project` would analyse the same text of the file in the same way. */
export function stillHolds(project: Surroundings, fileName: string, evidence: Evidence): boolean {
  const { files, stamps, lookups, listed } = evidence;
  try {
    return (
      files.every(([file, hash]) => hashOf(project, file) === hash) &&
      stamps.every(([file, stamp]) => presentStampOf(project, file) === stamp) &&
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
