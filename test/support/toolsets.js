// Third-party tools that are too large for the checkout's own install, or that clash with the versions in it.
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run, succeeds } from "./processes.js";

/** Outside the checkout, so that a tool cannot find the checkout's packages above its own. */
const CACHE = join(tmpdir(), "async-weave-toolsets");

/** Installs test/toolsets/NAME from its lock file on first use, and gives the folder that holds its `node_modules`. */
export async function toolset(name) {
  const source = join(import.meta.dirname, "../toolsets", name);
  const lock = readFileSync(join(source, "package-lock.json"));
  const folder = join(CACHE, `${name}-${createHash("sha256").update(lock).digest("hex").slice(0, 12)}`);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}-draft-`);
  try {
    cpSync(source, draft, { recursive: true });
    await succeeds(run("npm", ["ci", "--prefer-offline", "--no-audit", "--no-fund"], { cwd: draft, timeout: 600_000 }));
    // Another test file may have installed it meanwhile.
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
