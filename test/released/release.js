// The first release, as the repository's history has it.
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createFolder, installed, root, run, succeeds } from "../support/project.js";

const COMMIT = "c6b342f5001976d9f67217c92ff46c257746e178";

/** A new folder with those `paths` of the released commit, and the checkout's installed packages. */
export async function checkOutRelease(...paths) {
  const folder = createFolder("release");
  const archive = join(folder, "release.tar");
  await succeeds(run("git", ["archive", "--output", archive, COMMIT, ...paths], { cwd: root }));
  await succeeds(run("tar", ["-xf", archive], { cwd: folder }));
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction");
  return folder;
}

/** Only its runtime is built, and unchecked, since today's packages need not be those that it was written for. */
export async function buildRelease() {
  const folder = await checkOutRelease("package.json", "tsconfig.json", "tsconfig.cjs.json", "runtime");
  for (const tsconfig of ["tsconfig.json", "tsconfig.cjs.json"]) {
    const args = [installed("typescript7/bin/tsc"), "-p", tsconfig, "--noCheck"];
    await succeeds(run(process.execPath, args, { cwd: folder }));
  }
  writeFileSync(join(folder, "dist/cjs/package.json"), '{ "type": "commonjs" }');
  rmSync(join(folder, "node_modules"));
  return folder;
}
