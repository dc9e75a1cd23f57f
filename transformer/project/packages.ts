// What an analysis asks about packages. A kept result is checked against the same two answers.
import { dirname } from "node:path";
import { PACKAGE_NAME } from "../analysis/prefilter.js";
import type { Disk, Package } from "./disk.js";

/** The nearest package.json that has a name. One in an output folder often sets only `type`. */
export function namedPackageAround(disk: Disk, folder: string): Package | undefined {
  const nearest = disk.packageAround(folder);
  const isUnnamed = nearest && !nearest.manifest.name && dirname(nearest.directory) !== nearest.directory;
  return isUnnamed ? namedPackageAround(disk, dirname(nearest.directory)) : nearest;
}

export function usesOurs({ manifest }: Package): boolean {
  return JSON.stringify(manifest).includes(`"${PACKAGE_NAME}":`);
}
