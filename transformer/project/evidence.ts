// What an analysis rested on, apart from the file's own text, so that its result can be kept for as long as that holds.
import { dirname } from "node:path";
import { isBuilt, isDeclarationFile, isInstalled, isWeavable } from "../source-text.js";
import { digest } from "../toolchain/digest.js";
import { stampOf } from "../toolchain/file-stamp.js";
import { remember } from "./disk.js";
import { namedPackageAround, usesOurs } from "./packages.js";
import { perProject } from "./per-project.js";
import { isPath } from "./resolver.js";
import type { Lookup, Surroundings } from "./surroundings.js";

interface Facts {
  /** The hash of each file that was read. */
  readonly files: readonly (readonly [fileName: string, hash: string])[];
  /** A new file can change where an import leads, though no file that was read has changed. */
  readonly lookups: readonly (readonly [importer: string, lookups: readonly Lookup[]])[];
}

interface BuiltFacts extends Facts {
  readonly stamps: readonly (readonly [fileName: string, stamp: string])[];
}

/** Plain data, which survives JSON. */
export interface Evidence extends Facts {
  /** The annotations that are listed. They matter only to a file whose imports were followed. */
  readonly listed: string | undefined;
  /** The packages of the file and of those that were read. */
  readonly packages: string;
  /**
   * A search through a built package is shared between files, and names only what it found. So one that led into any
   * such package rests on all that had been read of them by then. This is that, as a long text that many files share.
   */
  readonly built: string | undefined;
}

/** Gives `find`, answering once for each project and question. */
function once<Answer>(find: (project: Surroundings, question: string) => Answer): typeof find {
  const answersOf = perProject<Answer>();
  return (project, question) => remember(answersOf(project), question, () => find(project, question));
}

const hashOf = once((project, fileName) => digest(project.textOf(fileName)));
const presentStampOf = once((_project, fileName) => stampOf(fileName));

/** A class is known to its heirs by its package's name, and a package is searched only if it depends on this one. */
const describePackage = once((project, folder): string => {
  const around = namedPackageAround(project.disk, folder);
  return around ? JSON.stringify([around.directory, around.manifest.name, usesOurs(around)]) : "";
});

function describePackages(project: Surroundings, fileName: string, files: Evidence["files"]): string {
  const paths = [fileName, ...files.map(([file]) => file)];
  return paths.map((path) => describePackage(project, dirname(path))).join();
}

function collectFacts(project: Surroundings, files: readonly string[], lookups: Facts["lookups"]): Facts {
  return {
    files: [...new Set(files)].map((file) => [file, hashOf(project, file)]),
    lookups: lookups.filter(([, made]) => made.length),
  };
}

/** The installed files that have been read, and all that their imports led to, which may be the project's own source. */
function reachOfInstalled(project: Surroundings): string[] {
  const reached = new Set([...project.builtFilesRead.keys()].filter(isInstalled));
  for (const importer of reached) {
    for (const { file } of project.lookupsFrom(importer)) if (file) reached.add(file);
  }
  return [...reached];
}

/** A package of the workspace may be halfway through its build, with scripts to come in the folders that were searched. */
function stampBuilt(project: Surroundings): BuiltFacts["stamps"] {
  const ofWorkspace = [...project.builtFilesRead.keys()].filter((file) => !isInstalled(file));
  const folders = new Set(ofWorkspace.some(isDeclarationFile) ? ofWorkspace.map((file) => dirname(file)) : []);
  return [
    ...project.builtFilesRead,
    ...[...folders].map((folder) => [folder, presentStampOf(project, folder)] as const),
  ];
}

function collectBuiltFacts(project: Surroundings, reached: readonly string[]): BuiltFacts {
  const sources = reached.filter((file) => !isBuilt(file) && isWeavable(file));
  // An installed package has many imports of its own files, and its stamps vouch for those.
  const unvouched = (importer: string): Lookup[] =>
    project.lookupsFrom(importer).filter(({ specifier }) => !isInstalled(importer) || !isPath(specifier));
  const lookups = reached.map((importer) => [importer, unvouched(importer)] as const);
  return { ...collectFacts(project, sources, lookups), stamps: stampBuilt(project) };
}

const latestBuilt = new WeakMap<Surroundings, { reached: readonly string[]; progress: number; text: string }>();

/** Most files read nothing new of any package, and get the text of the file before. */
function describeBuilt(project: Surroundings): string {
  const progressOver = (files: readonly string[]): number =>
    files.reduce((sum, file) => sum + project.countLookupsFrom(file), project.builtFilesRead.size);
  const latest = latestBuilt.get(project);
  if (latest && latest.progress === progressOver(latest.reached)) return latest.text;
  const reached = reachOfInstalled(project);
  const text = JSON.stringify(collectBuiltFacts(project, reached));
  latestBuilt.set(project, { reached, progress: progressOver(reached), text });
  return text;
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
  const importers = [...new Set([fileName, ...dependencies])];
  const made = importers.map((importer) => [importer, project.lookupsFrom(importer)] as const);
  const { files, lookups } = collectFacts(project, dependencies, made);
  return {
    files,
    lookups,
    listed: lookups.length ? describeListed(project, fileName) : undefined,
    packages: describePackages(project, fileName, files),
    built: dependencies.some(isBuilt) ? describeBuilt(project) : undefined,
  };
}

function factsHold(project: Surroundings, { files, lookups }: Facts): boolean {
  return (
    files.every(([file, hash]) => hashOf(project, file) === hash) &&
    lookups.every(([importer, made]) =>
      made.every(({ method, specifier, file }) => project[method](importer, specifier) === file),
    )
  );
}

const builtFactsHold = once((project, text) => {
  const facts = JSON.parse(text) as BuiltFacts;
  return facts.stamps.every(([file, stamp]) => presentStampOf(project, file) === stamp) && factsHold(project, facts);
});

/** Whether `project` would analyse the same text of the file in the same way. */
export function stillHolds(project: Surroundings, fileName: string, evidence: Evidence): boolean {
  const { files, listed, packages, built } = evidence;
  try {
    return (
      factsHold(project, evidence) &&
      packages === describePackages(project, fileName, files) &&
      (built === undefined || builtFactsHold(project, built)) &&
      (listed === undefined || listed === describeListed(project, fileName))
    );
  } catch {
    // A file is gone, or a tsconfig is wrong. The analysis says so, if it still matters.
    return false;
  }
}
