// Finds the file that an import names, by TypeScript's rules. A test holds it to TypeScript's own resolver, which
// cannot be used here: a project may have no TypeScript, or one with no such API.
import Module from "node:module";
import { basename, delimiter, dirname, extname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { isDeclarationFile, isTypeScriptFile } from "../source-text.js";
import type { Disk, Package } from "./disk.js";
import { mappedTargets, versionedTargets } from "./package-maps.js";

export interface Rules {
  /** Whether declaration files and a package's `types` count, as they do for the compiler and not at run time. */
  readonly types: boolean;
  readonly conditions: readonly string[];
  /** Whether only the first target that the conditions pick is tried, as in Node. */
  readonly takesFirstTarget?: boolean;
  /** False under `moduleResolution: node10`. */
  readonly readsExports: boolean;
  /** The paths that `paths`, `baseUrl` and `rootDirs` give a request, which are tried first. */
  readonly aliasesOf?: (directory: string, request: string) => readonly string[];
  /** Where the source of a file that a build writes may lie, under the output's extension. */
  readonly sourcesOf?: (output: string) => readonly string[];
  /** Whether a file is known by the path that led to it, as under Node's `--preserve-symlinks`. */
  readonly keepsLinks?: boolean;
  readonly suffixes?: readonly string[] | undefined;
}

type Found = string | undefined;

interface PlugAndPlay {
  resolveToUnqualified(name: string, issuer: string): string | null;
}

const RELATIVE = /^\.\.?(?:[/\\]|$)/;
const NAMES_FOLDER = /(?:^|[/\\])\.{0,2}$/;
const EXTENSION = /(?:\.d)?\.[cm]?ts$|\.[cm]?js$|\.[jt]sx$/;
const PLAIN_EXTENSIONS = [".ts", ".tsx", ".d.ts", ".js", ".jsx"];
/** TypeScript adds none of the last four to a path, but bundlers do. */
const ADDED_EXTENSIONS = [...PLAIN_EXTENSIONS, ".mts", ".cts", ".mjs", ".cjs"];

export function isPath(request: string): boolean {
  return RELATIVE.test(request) || isAbsolute(request);
}

function standInsFor(extension: string): readonly string[] {
  const format = /[cm](?=[jt]s$)/.exec(extension)?.[0];
  if (format) return [`.${format}ts`, `.d.${format}ts`, `.${format}js`];
  return extension.endsWith("x") ? [".tsx", ".ts", ".d.ts", ".jsx", ".js"] : PLAIN_EXTENSIONS;
}

function firstOf<Item>(items: Iterable<Item>, find: (item: Item) => Found): Found {
  for (const item of items) {
    const found = find(item);
    if (found) return found;
  }
  return undefined;
}

/** `@scope/name/rest` as the package's name and the rest. */
function splitRequest(request: string): [name: string, subpath: string] {
  const parts = request.split("/");
  const name = parts.splice(0, request.startsWith("@") ? 2 : 1).join("/");
  return [name, parts.join("/")];
}

/** Each place where a package may be installed for a folder, nearest first. */
export function* placesOf(name: string, directory: string, withTypes: boolean): Generator<string> {
  const names = withTypes ? [name, `@types/${name.replace(/^@(.*)\//, "$1__")}`] : [name];
  const yarn = (Module as { findPnpApi?(path: string): PlugAndPlay | null }).findPnpApi?.(directory + sep);
  try {
    const place = yarn?.resolveToUnqualified(name, directory + sep);
    if (place) yield resolve(place);
  } catch {
    // Yarn throws for a package that is not declared.
  }
  for (let folder = directory, last = ""; folder !== last; last = folder, folder = dirname(folder)) {
    if (basename(folder) !== "node_modules") yield* names.map((each) => join(folder, "node_modules", each));
  }
  for (const folder of process.env.NODE_PATH?.split(delimiter) ?? []) if (folder) yield resolve(folder, name);
}

export class Resolver {
  readonly #disk: Disk;
  readonly #rules: Rules;
  /** TypeScript looks through every package for types before it settles for JavaScript. */
  #takesJavaScript = true;

  constructor(disk: Disk, rules: Rules) {
    this.#disk = disk;
    this.#rules = rules;
  }

  /** The real path of the file that `request` leads to from a folder. */
  resolve(directory: string, request: string): Found {
    return this.#real(this.#inProject(directory, request) ?? this.#inPackages(directory, request));
  }

  /** The same, leaving installed packages out. */
  resolveInProject(directory: string, request: string): Found {
    return this.#real(this.#inProject(directory, request));
  }

  #real(file: Found): Found {
    return file && !this.#rules.keepsLinks ? this.#disk.realPath(file) : file;
  }

  #inProject(directory: string, request: string): Found {
    const atPath = (path: string): Found => (NAMES_FOLDER.test(request) ? this.#inFolder(path) : this.#atPath(path));
    const aliased = firstOf(this.#rules.aliasesOf?.(directory, request) ?? [], (path) => atPath(resolve(path)));
    if (aliased) return aliased;
    if (isPath(request)) return atPath(resolve(directory, request));
    const own = this.#rules.readsExports && this.#disk.packageAround(directory);
    if (!own) return undefined;
    if (request.startsWith("#")) return this.#throughMap(own, "imports", request);
    const [name, subpath] = splitRequest(request);
    return name === own.manifest.name ? this.#typesFirst(() => this.#throughExports(own, subpath)) : undefined;
  }

  #inPackages(directory: string, request: string): Found {
    if (isPath(request) || /^#|:/.test(request)) return undefined;
    const [name, subpath] = splitRequest(request);
    return this.#typesFirst(() =>
      firstOf(placesOf(name, directory, !this.#takesJavaScript), (place) => this.#inPackage(place, subpath)),
    );
  }

  #typesFirst(find: () => Found): Found {
    if (!this.#rules.types || !this.#takesJavaScript) return find();
    this.#takesJavaScript = false;
    try {
      const typed = find();
      if (typed) return typed;
    } finally {
      this.#takesJavaScript = true;
    }
    return find();
  }

  #inPackage(place: string, subpath: string): Found {
    if (!this.#disk.isFolder(place))
      return subpath || !this.#disk.isFolder(dirname(place)) ? undefined : this.#asFile(place);
    const directory = this.#real(place)!;
    const manifest = this.#disk.manifestIn(directory) ?? {};
    if (manifest.exports && this.#rules.readsExports) return this.#throughExports({ directory, manifest }, subpath);
    if (!subpath) return this.#inFolder(directory);
    const versioned = this.#rules.types ? versionedTargets(manifest.typesVersions, subpath) : [];
    return firstOf(versioned.length ? versioned : [subpath], (path) => this.#atPath(join(directory, path)));
  }

  #throughExports(owner: Package, subpath: string): Found {
    return this.#throughMap(owner, "exports", subpath ? `./${subpath}` : ".");
  }

  #throughMap({ directory, manifest }: Package, field: "exports" | "imports", request: string): Found {
    const targets = mappedTargets(manifest[field], request, this.#rules.conditions);
    return firstOf(this.#rules.takesFirstTarget ? targets.slice(0, 1) : targets, (target) => {
      if (target.startsWith("./")) return this.#asTarget(join(directory, target));
      return field === "imports" && !target.startsWith("#") ? this.resolve(directory, target) : undefined;
    });
  }

  /** A file that a package.json names. Its source comes first, so that a clean build finds what the next one does. */
  #asTarget(path: string): Found {
    const source = firstOf(this.#rules.sourcesOf?.(path) ?? [], (output) => {
      const file = this.#withStandIn(output);
      return file && !isDeclarationFile(file) ? file : undefined;
    });
    return source ?? (isTypeScriptFile(path) ? this.#existing(path, []) : this.#withStandIn(path));
  }

  #atPath(path: string): Found {
    return this.#asFile(path) ?? this.#inFolder(path);
  }

  #inFolder(directory: string): Found {
    if (!this.#disk.isFolder(directory)) return undefined;
    const { typings, types, main, typesVersions } = this.#disk.manifestIn(directory) ?? {};
    const entries = (this.#rules.types ? [typings, types, main] : [main]).filter((field) => typeof field === "string");
    const entry = relative(directory, resolve(directory, entries[0] ?? "index")).replaceAll(sep, "/");
    const versioned = this.#rules.types ? versionedTargets(typesVersions, entry) : [];
    const named = firstOf(new Set([...versioned, ...entries]), (field) => {
      const path = resolve(directory, field);
      return this.#asTarget(path) ?? this.#asFile(path) ?? this.#asFile(join(path, "index"));
    });
    return named ?? this.#asFile(join(directory, "index"));
  }

  #asFile(path: string): Found {
    return this.#withStandIn(path) ?? firstOf(ADDED_EXTENSIONS, (extension) => this.#existing(path + extension));
  }

  /** `mail.js` may be `mail.ts`. At run time, a TypeScript file that is named is that very file. */
  #withStandIn(path: string): Found {
    const extension = EXTENSION.exec(path)?.[0];
    if (!extension) return path.endsWith(".json") && !this.#rules.types ? this.#existing(path) : undefined;
    const named = !this.#rules.types && isTypeScriptFile(path) ? this.#existing(path) : undefined;
    const stem = path.slice(0, -extension.length);
    return named ?? firstOf(standInsFor(extension), (standIn) => this.#existing(stem + standIn));
  }

  #existing(path: string, suffixes = this.#rules.suffixes): Found {
    const { types } = this.#rules;
    if (isDeclarationFile(path) ? !types : !this.#takesJavaScript && !isTypeScriptFile(path)) return undefined;
    if (!suffixes?.length) return this.#disk.isFile(path) ? path : undefined;
    const extension = EXTENSION.exec(path)?.[0] ?? extname(path);
    const candidates = suffixes.map((suffix) => path.slice(0, -extension.length) + suffix + extension);
    return candidates.find((candidate) => this.#disk.isFile(candidate));
  }
}
