// Finds what a supertype's name stands for: in the scopes around it, then through imports and re-exports.
import type { Node, VariableDeclarator } from "oxc-parser";
import { remember } from "../../project/disk.js";
import type { Project } from "../../project/project.js";
import { namesDeclaredBy, scopeBinds } from "../declared-names.js";
import { FileContext } from "../file-context.js";
import type { Reference } from "../module-table.js";
import { parse } from "../parse.js";
import { perProject } from "../../project/per-project.js";
import { PACKAGE_NAME } from "../prefilter.js";
import { resolveSupertype, type Scout } from "../scout.js";
import { childPath, dottedName, keyName, type Path, unwrap } from "../syntax.js";

/** A class, an interface or a type alias. What is reported to its `file` is shown to nobody. */
export interface Declaration {
  readonly file: FileContext;
  readonly path: Path;
}

/** `computed` is a value that only the running program knows, such as a mixin's parameter. */
export type Found = Declaration | "AsyncInterface" | "computed";

const modulesOf = perProject<FileContext | undefined>();
const indexes = new WeakMap<Node, Map<string, Node[]>>();

function statementsOf(node: Node): readonly Node[] {
  if (node.type === "SwitchStatement") return node.cases.flatMap(({ consequent }) => consequent);
  return /^(?:Program|BlockStatement|StaticBlock|TSModuleBlock)$/.test(node.type)
    ? (node as { body: Node[] }).body
    : [];
}

/** What a block declares under a name. There can be several, since interfaces merge, and types stand apart. */
function declaredIn(scope: Node, name: string): readonly Node[] {
  if (!indexes.has(scope)) {
    const index = new Map<string, Node[]>();
    for (const statement of statementsOf(scope)) {
      const node = ("declaration" in statement && statement.declaration) || statement;
      for (const declared of namesDeclaredBy(node)) index.set(declared, [...(index.get(declared) ?? []), node]);
    }
    indexes.set(scope, index);
  }
  return indexes.get(scope)!.get(name) ?? [];
}

/** Where a variable is declared, and which member of the initial value it takes if it is destructured. */
function findVariable(node: Node, name: string): { declarator: VariableDeclarator; members?: string[] } | undefined {
  for (const declarator of node.type === "VariableDeclaration" ? node.declarations : []) {
    const { id } = declarator;
    if (dottedName(id)?.[0] === name) return { declarator };
    for (const property of id.type === "ObjectPattern" ? id.properties : []) {
      if (property.type !== "Property" || dottedName(property.value)?.[0] !== name) continue;
      const member = keyName(property.key, property.computed);
      return member === undefined ? undefined : { declarator, members: [member] };
    }
  }
  return undefined;
}

export class DeclarationFinder {
  readonly dependencies = new Set<string>();
  readonly #project: Project;
  readonly #scout: Scout;
  /** What the current search has been through, since modules and aliases can form cycles. */
  readonly #visited = new Set<unknown>();
  #wantsAll = false;

  constructor(project: Project, scout: Scout) {
    this.#project = project;
    this.#scout = scout;
  }

  /** What a name means at `place`. Unless `wantsAll`, a module that cannot lead to an annotation is not parsed. */
  find(place: Declaration, name: Node, wantsAll = false): Found[] {
    this.#visited.clear();
    this.#wantsAll = wantsAll;
    return this.#ofExpression(place, name, []);
  }

  #ofExpression({ file, path }: Declaration, expression: Node, rest: readonly string[]): Found[] {
    const node = unwrap(expression);
    if (/^Class|^TSInterfaceDeclaration$/.test(node.type))
      return rest.length ? [] : [{ file, path: childPath(path, node) }];
    const name = dottedName(node);
    return name ? this.#ofName(file, path, [...name, ...rest]) : ["computed"];
  }

  #ofName(file: FileContext, from: Path, [name = "", ...rest]: readonly string[]): Found[] {
    for (let path: Path | undefined = from; path; path = path.parent) {
      const place = { file, path };
      const reference = path.parent ? undefined : file.table.locals.get(name);
      const imported = reference?.type === "import" ? this.#ofReference(file, reference, rest) : undefined;
      const declared = declaredIn(path.node, name).filter((node) => !imported || node.type.startsWith("TS"));
      if (imported || declared.length) {
        const own = declared.filter((node) => !imported || node.type !== "TSImportEqualsDeclaration");
        return [...(imported ?? []), ...own.flatMap((node) => this.#ofDeclaration(place, node, name, rest))];
      }
      if (scopeBinds(path.node, name)) return ["computed"];
    }
    return [];
  }

  #ofDeclaration(place: Declaration, node: Node, name: string, rest: readonly string[]): Found[] {
    const { file } = place;
    const path = childPath(place.path, node);
    if (/^(?:Class|TSInterface|TSTypeAlias)Declaration$/.test(node.type)) return rest.length ? [] : [{ file, path }];
    if (node.type === "TSModuleDeclaration") {
      // `namespace A.B` is declared as `A`.
      const inner = dottedName(node.id)?.slice(1) ?? [];
      if (inner.some((part, index) => part !== rest[index])) return [];
      const [member = "", ...deeper] = rest.slice(inner.length);
      const inside = node.body && { file, path: childPath(path, node.body) };
      return inside
        ? declaredIn(node.body!, member).flatMap((each) => this.#ofDeclaration(inside, each, member, deeper))
        : [];
    }
    const { declarator, members = [] } = findVariable(node, name) ?? {};
    const value = node.type === "TSImportEqualsDeclaration" ? node.moduleReference : declarator?.init;
    if (!value || this.#visited.has(value)) return ["computed"];
    this.#visited.add(value);
    return this.#ofExpression({ file, path: childPath(path, declarator ?? node) }, value, [...members, ...rest]);
  }

  #ofReference(file: FileContext, reference: Reference, rest: readonly string[]): Found[] {
    if (reference.type === "import") return this.#ofExport(file, reference.specifier, [...reference.path, ...rest]);
    if (reference.type !== "alias") return ["computed"];
    return this.#ofName(file, childPath(undefined, file.program), [...reference.path, ...rest]);
  }

  #ofExport(importer: FileContext, specifier: string, path: readonly string[]): Found[] {
    if (specifier === PACKAGE_NAME) return path.join() === "AsyncInterface" ? ["AsyncInterface"] : [];
    const fileName = resolveSupertype(this.#project, importer.fileName, specifier);
    const key = [fileName, ...path].join("\0");
    if (!fileName || this.#visited.has(key) || !(this.#wantsAll || this.#scout.mayBequeath(fileName, path))) return [];
    this.#visited.add(key);
    const file = this.#read(fileName);
    if (!file) return ["computed"];

    const [name = "default", ...rest] = path;
    const top = { file, path: childPath(undefined, file.program) };
    for (const statement of file.program.body) {
      if (statement.type === "TSExportAssignment")
        return this.#ofExpression(top, statement.expression, name === "default" ? rest : path);
      if (statement.type !== "ExportDefaultDeclaration" || name !== "default") continue;
      return this.#ofExpression({ file, path: childPath(top.path, statement) }, statement.declaration, rest);
    }
    const reference = file.table.exports.get(name);
    if (reference) return this.#ofReference(file, reference, rest);
    return file.table.stars.flatMap((star) => this.#ofExport(file, star, path));
  }

  #read(fileName: string): FileContext | undefined {
    this.dependencies.add(fileName);
    return remember(modulesOf(this.#project), fileName, () => {
      const text = this.#project.textOf(fileName);
      const program = parse(fileName, text);
      return "body" in program ? new FileContext(fileName, text, program, this.#project) : undefined;
    });
  }
}
