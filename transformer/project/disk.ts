import { lstatSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { readSource } from "../source-text.js";

/** A package.json. Its fields are whatever its author wrote. */
export type Manifest = Readonly<Record<string, unknown>>;

export interface Package {
  readonly directory: string;
  readonly manifest: Manifest;
}

type Entry = { readonly kind: "file" | "folder" | "none"; readonly isLink: boolean };

export function remember<Key, Value>(known: Map<Key, Value>, key: Key, find: (key: Key) => Value): Value {
  if (!known.has(key)) known.set(key, find(key));
  return known.get(key)!;
}

function inspect(path: string): Entry {
  let own: Stats | undefined;
  let target: Stats | undefined;
  try {
    own = lstatSync(path, { throwIfNoEntry: false });
    target = own?.isSymbolicLink() ? statSync(path) : own;
  } catch {
    // A broken link, a file where a folder should be, or a name that the system refuses.
  }
  return { kind: !target ? "none" : target.isDirectory() ? "folder" : "file", isLink: own !== target };
}

/** The file system, as resolving needs it. It looks at each path once. */
export class Disk {
  readonly #entries = new Map<string, Entry>();
  readonly #realPaths = new Map<string, string>();
  readonly #manifests = new Map<string, Manifest | undefined>();
  readonly #packages = new Map<string, Package | undefined>();

  isFile(path: string): boolean {
    return remember(this.#entries, path, inspect).kind === "file";
  }

  isFolder(path: string): boolean {
    return remember(this.#entries, path, inspect).kind === "folder";
  }

  /** `path` exists. */
  realPath(path: string): string {
    return remember(this.#realPaths, path, () => {
      const parent = dirname(path);
      if (parent === path) return path;
      const { isLink } = remember(this.#entries, path, inspect);
      return isLink ? realpathSync(path) : join(this.realPath(parent), basename(path));
    });
  }

  /** As for TypeScript, one that cannot be parsed is empty. */
  manifestIn(directory: string): Manifest | undefined {
    return remember(this.#manifests, directory, () => {
      const path = join(directory, "package.json");
      if (!this.isFile(path)) return undefined;
      try {
        return Object(JSON.parse(readSource(path))) as Manifest;
      } catch {
        return {};
      }
    });
  }

  /** The package that a folder is part of. */
  packageAround(directory: string): Package | undefined {
    return remember(this.#packages, directory, () => {
      if (basename(directory) === "node_modules") return undefined;
      const manifest = this.manifestIn(directory);
      if (manifest) return { directory, manifest };
      return dirname(directory) === directory ? undefined : this.packageAround(dirname(directory));
    });
  }
}
