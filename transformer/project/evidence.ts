// What an analysis rested on, apart from the file's own text, so that its result can be kept for as long as that holds.
import { dirname } from "node:path";
import { PACKAGE_NAME } from "../analysis/prefilter.js";
import { isBuilt, isDeclarationFile, isInstalled, isWeavable } from "../source-text.js";
import { digest } from "../toolchain/digest.js";
import { stampOf } from "../toolchain/file-stamp.js";
import { remember } from "./disk.js";
import { isPath } from "./resolver.js";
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
  /** The packages of the file and of those that were read. */
  readonly packages: string;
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

/** A class is known to its heirs by its package's name, and a package is searched only if it depends on this one. */
const describePackage = oncePerFile((project, folder): string => {
  const around = project.disk.packageAround(folder);
  if (!around) return "";
  const { directory, manifest } = around;
  if (!manifest.name && dirname(directory) !== directory) return describePackage(project, dirname(directory));
  return JSON.stringify([directory, manifest.name, JSON.stringify(manifest).includes(`"${PACKAGE_NAME}":`)]);
});

function describePackages(project: Surroundings, fileName: string, files: Evidence["files"]): string {
  const paths = [fileName, ...files.map(([file]) => file)];
  return paths.map((path) => describePackage(project, dirname(path))).join();
}

/** A search that finds nothing in an installed package names only its first file. This gives all that it may have read. */
function reachOf(project: Surroundings, dependencies: readonly string[]): string[] {
  const reached = new Set(dependencies.filter(isInstalled));
  for (const importer of reached) {
    for (const { file } of project.lookupsFrom(importer)) if (file) reached.add(file);
  }
  return [...reached];
}

/** A package of the workspace may be halfway through its build, with scripts to come in the folders that were searched. */
function stampBuilt(project: Surroundings, files: readonly string[]): Evidence["stamps"] {
  if (!files.some(isBuilt)) return [];
  const stamps = [...project.builtFilesRead];
  if (!files.some((file) => isDeclarationFile(file) && !isInstalled(file))) return stamps;
  const folders = new Set(stamps.flatMap(([file]) => (isInstalled(file) ? [] : dirname(file))));
  return [...stamps, ...[...folders].map((folder) => [folder, presentStampOf(project, folder)] as const)];
}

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
  const reached = reachOf(project, dependencies);
  const sources = new Set([...dependencies, ...reached.filter((file) => !isBuilt(file) && isWeavable(file))]);
  const files = [...sources].map((file) => [file, hashOf(project, file)] as const);
  const lookups = [...new Set([fileName, ...sources, ...reached])]
    .map((importer) => {
      // An installed package has many imports of its own files, and its stamps vouch for those.
      const isVouchedFor = importer !== fileName && !sources.has(importer) && isInstalled(importer);
      const made = project.lookupsFrom(importer).filter(({ specifier }) => !isVouchedFor || !isPath(specifier));
      return [importer, made] as const;
    })
    .filter(([, made]) => made.length);
  return {
    files,
    stamps: stampBuilt(project, [...dependencies, ...reached]),
    lookups,
    listed: lookups.length ? describeListed(project, fileName) : undefined,
    packages: describePackages(project, fileName, files),
  };
}

/** Whether `project` would analyse the same text of the file in the same way. */
export function stillHolds(project: Surroundings, fileName: string, evidence: Evidence): boolean {
  const { files, stamps, lookups, listed, packages } = evidence;
  try {
    return (
      files.every(([file, hash]) => hashOf(project, file) === hash) &&
      packages === describePackages(project, fileName, files) &&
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
