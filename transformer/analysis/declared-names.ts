import type { Node } from "oxc-parser";
import { contains, type Path } from "./syntax.js";

function namesInPattern(pattern: Node | null): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "ObjectPattern":
      return pattern.properties.flatMap((property) =>
        namesInPattern(property.type === "Property" ? property.value : property),
      );
    case "ArrayPattern":
      return pattern.elements.flatMap(namesInPattern);
    case "AssignmentPattern":
      return namesInPattern(pattern.left);
    case "RestElement":
      return namesInPattern(pattern.argument);
    case "TSParameterProperty":
      return namesInPattern(pattern.parameter);
    case "TSQualifiedName":
      return namesInPattern(pattern.left);
    default:
      return [];
  }
}

/** The names, of values and of types, that a statement declares in its block. */
export function namesDeclaredBy(statement: Node | null): string[] {
  if (!statement) return [];
  if (statement.type === "VariableDeclaration") return statement.declarations.flatMap(({ id }) => namesInPattern(id));
  if ("declaration" in statement) return namesDeclaredBy(statement.declaration);
  return statement.type.endsWith("Declaration") && "id" in statement ? namesInPattern(statement.id) : [];
}

export function isFunction(node: Node): node is Extract<Node, { params: unknown; async: boolean }> {
  return (
    node.type === "FunctionDeclaration" || node.type === "FunctionExpression" || node.type === "ArrowFunctionExpression"
  );
}

function bindsName(node: Node, name: string): boolean {
  const declares = (statement: Node | null): boolean => namesDeclaredBy(statement).includes(name);
  if (isFunction(node)) {
    const hoists = (inner: Node): boolean =>
      inner.type === "VariableDeclaration" && inner.kind === "var" && declares(inner);
    if (node.id?.name === name || (node.params as Node[]).flatMap(namesInPattern).includes(name)) return true;
    return contains(node, hoists, (path) => isFunction(path.node));
  }
  switch (node.type) {
    case "BlockStatement":
    case "StaticBlock":
    case "TSModuleBlock":
      return node.body.some(declares);
    case "SwitchStatement":
      return node.cases.some(({ consequent }) => consequent.some(declares));
    case "ForStatement":
      return declares(node.init);
    case "ForInStatement":
    case "ForOfStatement":
      return declares(node.left);
    case "CatchClause":
      return namesInPattern(node.param).includes(name);
    case "ClassExpression":
      return node.id?.name === name;
    default:
      return false;
  }
}

/** One function can hold thousands of classes (a test file's does), so each scope is searched once for a name. */
const verdicts = new WeakMap<Node, Map<string, boolean>>();

export function scopeBinds(scope: Node, name: string): boolean {
  let known = verdicts.get(scope);
  if (!known) verdicts.set(scope, (known = new Map()));
  if (!known.has(name)) known.set(name, bindsName(scope, name));
  return known.get(name)!;
}

/** Whether, at `path`, something nearer than the module's top level declares `name`. */
export function isShadowed(path: Path, name: string): boolean {
  for (let scope: Path | undefined = path; scope; scope = scope.parent) {
    if (scopeBinds(scope.node, name)) return true;
  }
  return false;
}
