// Follows a name through other modules without parsing them, so that a project which inherits no annotation and renames
// no `asyncFunction` pays for neither. "No" is final. "Maybe" leads to the exact analysis.
import { InvalidOptionError } from "../../runtime/support/errors.js";
import { remember } from "../project/disk.js";
import type { Project } from "../project/project.js";
import { isDeclarationFile, isInstalled, isTypeScriptFile, isWeavable } from "../source-text.js";
import { findBuiltBequests } from "./inheritance/built-package.js";
import { type Definition, Outline } from "./module-outline.js";
import { FUNCTION_NAME, PACKAGE_NAME } from "./prefilter.js";
import { perProject } from "../project/per-project.js";
import { type Link, NAME, namesUntil } from "./text-scan.js";

type Quarry = "supertype" | "function";

const ALIAS = new RegExp(String.raw`(?:\s*:[^=;]*)?\s*=?\s*(${NAME}(?:\.${NAME})*)\s*(\(?)`, "y");

const outlinesOf = perProject<Outline>();
const resultsOf = perProject<{ found: boolean; read: readonly string[] }>();

/** A module whose tsconfig cannot be read has no annotation, or reports that itself. */
export function resolveSupertype(
  project: Project,
  importer: string,
  specifier: string,
  quarry: Quarry = "supertype",
): string | undefined {
  try {
    const typed = quarry === "supertype" ? project.resolveTypes(importer, specifier) : undefined;
    if (typed && !isDeclarationFile(typed)) return typed;
    const code = project.resolve(importer, specifier);
    if (quarry === "function") return code && isWeavable(code) ? code : undefined;
    return code && (!typed || isTypeScriptFile(code)) && /\.[cm]?[jt]sx?$/.test(code) ? code : typed;
  } catch (error) {
    if (error instanceof InvalidOptionError) return undefined;
    throw error;
  }
}

/** Serves the analysis of one file. */
export class Scout {
  /** Every other file on which an answer depends. */
  readonly dependencies = new Set<string>();
  readonly #project: Project;
  readonly #root: Outline;
  readonly #visited = new Set<string>();
  #read: string[] = [];
  #quarry: Quarry = "supertype";
  /** Such a search begins no other, since a package can lead back to the project, and that to the package again. */
  #beganInPackage = false;

  constructor(project: Project, fileName: string, text: string) {
    this.#project = project;
    this.#root = new Outline(fileName, text);
  }

  /** Whether one of these dotted names, at the file's top level, may be or lead to the quarry. */
  mayFind(quarry: Quarry, names: readonly string[]): boolean {
    return this.#search(quarry, () => names.some((name) => this.#ofLocal(this.#root, name.split("."))));
  }

  /** Whether that export of a module may pass an annotation on to its subtypes. */
  mayBequeath(file: string, path: readonly string[]): boolean {
    return this.#search("supertype", () => this.#ofSharedModule(file, path));
  }

  #search(quarry: Quarry, search: () => boolean): boolean {
    this.#quarry = quarry;
    this.#visited.clear();
    this.#read = [];
    const found = search();
    for (const file of this.#read) this.dependencies.add(file);
    return found;
  }

  #isFirstVisit(...parts: readonly string[]): boolean {
    const { size } = this.#visited;
    return this.#visited.add(parts.join("\0")).size > size;
  }

  #ofLocal(module: Outline, path: readonly string[]): boolean {
    const [name = "", ...rest] = path;
    // An alias such as `const a = a.b` would grow for ever.
    if (path.length > 8 || !this.#isFirstVisit("local", module.fileName, ...path)) return false;
    const imports = module.links.filter((link) => link.name === name && !link.isExport);
    if (imports.some((link) => this.#ofLink(module, link, rest))) return true;
    // An import that is commented out must not hide a definition, but finding them all is dear.
    if (imports.length && !module.mayDeclare(name)) return false;
    return module.definitionsOf(name).some((definition) => this.#ofDefinition(module, definition, path));
  }

  #ofDefinition(module: Outline, definition: Definition, [name = "", ...rest]: readonly string[]): boolean {
    const follow = (dotted: string, members = rest): boolean =>
      this.#ofLocal(module, [...dotted.split("."), ...members]);
    if ("alias" in definition) return follow(definition.alias);
    const { keyword, at, member } = definition;
    ALIAS.lastIndex = at;
    const [, alias, call] = /^(?:const|let|var|import|default)$/.test(keyword) ? (ALIAS.exec(module.text) ?? []) : [];
    if (alias && !call && follow(member ? `${alias}.${member}` : alias)) return true;
    if (this.#quarry === "function") return false;
    if ((call || keyword === "type") && namesUntil(module.text, at, ";").names.some((used) => follow(used, [])))
      return true;
    if (keyword === "namespace" && rest.length && this.#ofLocal(module, rest)) return true;
    if (keyword === "default" && alias === "class" && follow(namesUntil(module.text, at, "{").names[1] ?? "", []))
      return true;
    if (keyword !== "interface" && module.isDecorated) return true;
    if (keyword !== "interface" && findBuiltBequests(this.#project, module.fileName, name, this.#read).length)
      return true;
    return this.#isFirstVisit("supertypes", module.fileName) && module.supertypes.some((used) => follow(used, []));
  }

  #ofLink({ fileName }: Outline, { specifier, path }: Link, rest: readonly string[]): boolean {
    const name = [...path, ...rest];
    if (specifier === PACKAGE_NAME) return name[0] === (this.#quarry === "function" ? FUNCTION_NAME : "AsyncInterface");
    const file = specifier.startsWith("node:")
      ? undefined
      : resolveSupertype(this.#project, fileName, specifier, this.#quarry);
    if (!file) return false;
    const isShared = !this.#beganInPackage && (isInstalled(file) || fileName === this.#root.fileName);
    return isShared ? this.#ofSharedModule(file, name) : this.#ofModule(file, name);
  }

  /** Many files import one name. Its search starts afresh, so that the result holds for all of them. */
  #ofSharedModule(file: string, path: readonly string[]): boolean {
    const { found, read } = remember(resultsOf(this.#project), `${this.#quarry} ${path.join(".")} ${file}`, () => {
      const scout = new Scout(this.#project, "", "");
      scout.#beganInPackage = isInstalled(file);
      const leadsThere = scout.#search(this.#quarry, () => scout.#ofModule(file, path));
      // The other files of an installed package that has nothing are not worth watching.
      return { found: leadsThere, read: leadsThere || !isInstalled(file) ? [...scout.dependencies] : [file] };
    });
    this.#read.push(...read);
    return found;
  }

  #ofModule(file: string, path: readonly string[]): boolean {
    if (!this.#isFirstVisit("export", file, ...path)) return false;
    this.#read.push(file);
    const module = remember(outlinesOf(this.#project), file, () => new Outline(file, this.#project.textOf(file)));
    const [name = "default", ...rest] = path;
    const exported = module.links.filter(({ isExport }) => isExport);
    // One that leads nowhere may be commented out, so the search goes on.
    if (exported.some((link) => link.name === name && this.#ofLink(module, link, rest))) return true;
    if (module.text.includes(name) && this.#ofLocal(module, [name, ...rest])) return true;
    if (
      module.text.includes("export =") &&
      this.#ofLocal(module, name === "default" ? [name, ...rest] : ["default", ...path])
    )
      return true;
    return exported.some((link) => link.name === "*" && this.#ofLink(module, link, path));
  }
}
