// The user's compilers. They are found from the user's folders, never from where this package lies.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { CompilerNotFoundError } from "./errors.js";

export interface InstalledPackage {
  readonly directory: string;
  readonly version: string;
  readonly require: NodeJS.Require;
}

export interface InstalledTypeScript extends InstalledPackage {
  /** `classic` is the compiler written in JavaScript, and `native` is 7.1 or later. Absent if it cannot be driven. */
  readonly api: "classic" | "native" | undefined;
}

export const INSTALL_TYPESCRIPT = "TypeScript 5, 6, or 7.1 or later: npm install --save-dev typescript@latest";

function resolveManifest(name: string, directory: string): string | undefined {
  try {
    return createRequire(join(directory, "_")).resolve(`${name}/package.json`);
  } catch {
    const manifest = join(directory, "node_modules", name, "package.json");
    // Its `exports` may hide the manifest.
    return existsSync(manifest) ? realpathSync(manifest) : undefined;
  }
}

export function findPackage(name: string, directories: readonly string[]): InstalledPackage | undefined {
  for (const directory of directories) {
    const manifest = resolveManifest(name, directory);
    if (!manifest) continue;
    const { version } = JSON.parse(readFileSync(manifest, "utf8")) as { version: string };
    return { directory: dirname(manifest), version, require: createRequire(manifest) };
  }
  return undefined;
}

/** Where the tool that runs this process lies, for the packages that it brings along. */
export function folderOfCommand(): string {
  const [, command] = process.argv;
  return command && existsSync(command) ? dirname(realpathSync(command)) : process.cwd();
}

export function findTypeScript(directories: readonly string[]): InstalledTypeScript | undefined {
  const found = findPackage("typescript", directories);
  if (!found) return undefined;
  const [major = 0, minor = 0] = found.version.split(".").map(Number);
  const isClassic = major === 5 || major === 6;
  const isNative = major > 7 || (major === 7 && minor >= 1);
  return { ...found, api: isClassic ? "classic" : isNative ? "native" : undefined };
}

/** The start of a message about a TypeScript that is missing, or cannot be driven. */
export function describeUnusable(typescript: InstalledPackage | undefined, directory: string): string {
  return typescript
    ? `TypeScript ${typescript.version} in ${typescript.directory} cannot be used for weaving.`
    : `TypeScript is not installed for ${directory}.`;
}

/** Peers are declared with no range, so that none blocks an install. A feature checks the one that it drives. */
export function requireVersion(owner: string, tool: string, version: string, oldest: string): void {
  if (version.localeCompare(oldest, "en", { numeric: true }) >= 0) return;
  throw new CompilerNotFoundError(
    `${owner} needs ${tool} ${oldest} or later, but this is ${tool} ${version}. ` +
      `Upgrade it: npm install --save-dev ${tool.toLowerCase()}@${tool === "TypeScript" ? 6 : "latest"}`,
  );
}
