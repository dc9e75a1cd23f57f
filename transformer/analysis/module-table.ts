// What a module's top-level names and exports stand for, as far as following an annotation needs.
import type { ModuleExportName, Node, Program, VariableDeclarator } from "oxc-parser";
import { namesDeclaredBy } from "./declared-names.js";
import { type KnownOptions, readKnownOptions } from "./static-options.js";
import { dottedName, keyName, literalOf, unwrap } from "./syntax.js";

export type Reference =
  /** A member of another module; an empty `path` is the module itself. `at` is where an import statement starts. */
  | { readonly type: "import"; readonly specifier: string; readonly path: readonly string[]; readonly at?: number }
  /** A dotted name in this module. */
  | { readonly type: "alias"; readonly path: readonly string[] }
  /** What a call of `callee` gives, which may be `createAnnotation`. */
  | { readonly type: "call"; readonly callee: readonly string[]; readonly options: KnownOptions }
  /** A constant that holds a string, such as an executor's name. */
  | { readonly type: "string" }
  | { readonly type: "other" };

export interface ModuleTable {
  readonly fileName: string;
  readonly locals: Map<string, Reference>;
  readonly exports: Map<string, Reference>;
  /** The specifiers of `export * from`. */
  readonly stars: string[];
  readonly usesModuleSyntax: boolean;
}

const OTHER: Reference = { type: "other" };

function exportName(name: ModuleExportName): string {
  return name.type === "Literal" ? name.value : name.name;
}

function memberOf(reference: Reference, name: string | undefined): Reference {
  return name !== undefined && "path" in reference ? { ...reference, path: [...reference.path, name] } : OTHER;
}

function moduleReference(specifierNode: Node | undefined): Reference {
  const specifier = specifierNode && literalOf(specifierNode)?.value;
  return typeof specifier === "string" ? { type: "import", specifier, path: [] } : OTHER;
}

function referenceTo(expression: Node): Reference {
  const node = unwrap(expression);
  const path = dottedName(node);
  if (path) return { type: "alias", path };
  if (node.type === "MemberExpression")
    return memberOf(referenceTo(node.object), keyName(node.property, node.computed));
  if (node.type === "AwaitExpression" && node.argument.type === "ImportExpression")
    return moduleReference(node.argument.source);
  if (node.type !== "CallExpression") return OTHER;
  const callee = dottedName(node.callee);
  if (callee?.join() === "require") return moduleReference(node.arguments[0]);
  return callee ? { type: "call", callee, options: readKnownOptions(node.arguments[0]) } : OTHER;
}

function addVariable({ locals }: ModuleTable, { id, init }: VariableDeclarator, isConstant: boolean): void {
  if (!init) return;
  const isString = isConstant && typeof literalOf(init)?.value === "string";
  if (id.type === "Identifier") locals.set(id.name, isString ? { type: "string" } : referenceTo(init));
  for (const property of id.type === "ObjectPattern" ? id.properties : []) {
    if (property.type !== "Property" || property.value.type !== "Identifier") continue;
    locals.set(property.value.name, memberOf(referenceTo(init), keyName(property.key, property.computed)));
  }
}

function addDeclaration(table: ModuleTable, node: Node): void {
  // A type may share a value's name, and must not hide it.
  for (const name of namesDeclaredBy(node)) if (!table.locals.has(name)) table.locals.set(name, OTHER);
  if (node.type === "VariableDeclaration") {
    for (const declarator of node.declarations) addVariable(table, declarator, node.kind === "const");
  } else if (node.type === "TSImportEqualsDeclaration") {
    const target = node.moduleReference;
    table.locals.set(
      node.id.name,
      target.type === "TSExternalModuleReference"
        ? { type: "import", specifier: target.expression.value, path: [], at: node.start }
        : referenceTo(target),
    );
  }
}

function addStatement(table: ModuleTable, node: Node): void {
  if (node.type === "ImportDeclaration") {
    for (const item of node.specifiers) {
      const path =
        item.type === "ImportSpecifier"
          ? [exportName(item.imported)]
          : item.type === "ImportDefaultSpecifier"
            ? ["default"]
            : [];
      table.locals.set(item.local.name, { type: "import", specifier: node.source.value, path, at: node.start });
    }
  } else if (node.type === "ExportAllDeclaration") {
    if (node.exported) table.exports.set(exportName(node.exported), moduleReference(node.source));
    else table.stars.push(node.source.value);
  } else if (node.type === "ExportDefaultDeclaration") {
    addDeclaration(table, node.declaration);
    table.exports.set("default", referenceTo(node.declaration));
  } else if (node.type === "ExportNamedDeclaration") {
    const origin: Reference = node.source ? moduleReference(node.source) : { type: "alias", path: [] };
    for (const { local, exported } of node.specifiers)
      table.exports.set(exportName(exported), memberOf(origin, exportName(local)));
    if (node.declaration) addDeclaration(table, node.declaration);
    for (const name of namesDeclaredBy(node.declaration)) table.exports.set(name, { type: "alias", path: [name] });
  } else {
    addDeclaration(table, node);
  }
}

function awaits(expression: Node): boolean {
  const node = unwrap(expression);
  return node.type === "MemberExpression" ? awaits(node.object) : node.type === "AwaitExpression";
}

/** `import type` and `export type` leave no trace, and may stand in a CommonJS file. */
function isModuleSyntax(node: Node): boolean {
  if (node.type === "ImportDeclaration") return node.importKind !== "type";
  // Only an ES module can await at its top level, as in `const { Async } = await import(...)`.
  if (node.type === "VariableDeclaration") return node.declarations.some(({ init }) => init && awaits(init));
  return node.type.startsWith("Export") && !("exportKind" in node && node.exportKind === "type");
}

export function readModuleTable(fileName: string, statements: Program["body"]): ModuleTable {
  const table: ModuleTable = {
    fileName,
    locals: new Map(),
    exports: new Map(),
    stars: [],
    usesModuleSyntax: /\.m[jt]s$/.test(fileName) || statements.some(isModuleSyntax),
  };
  for (const statement of statements) addStatement(table, statement);
  return table;
}
