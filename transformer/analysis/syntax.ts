// Small questions about the syntax tree and the text between its nodes.
import type { Expression, Node, PropertyKey } from "oxc-parser";
import { oxc } from "./oxc.js";

/** A node, and the way to it from the program. */
export interface Path<Kind extends Node = Node> {
  readonly node: Kind;
  readonly parent: Path | undefined;
  /** The parent's property that holds the node, and its place there if that is a list. */
  readonly key: string;
  readonly index: number | undefined;
}

export function childPath<Kind extends Node>(parent: Path | undefined, node: Kind): Path<Kind> {
  return { node, parent, key: "", index: undefined };
}

/** Visits `root` and what is under it, outer nodes first, without recursion. `visit` says whether to go deeper. */
export function walk(root: Node, visit: (path: Path) => boolean): void {
  const { visitorKeys } = oxc();
  const stack: Path[] = [{ node: root, parent: undefined, key: "", index: undefined }];
  for (let parent; (parent = stack.pop());) {
    if (!visit(parent)) continue;
    for (const key of visitorKeys[parent.node.type]?.toReversed() ?? []) {
      const child = (parent.node as unknown as Record<string, Node | (Node | null)[] | null>)[key];
      if (!Array.isArray(child)) {
        if (child) stack.push({ node: child, parent, key, index: undefined });
        continue;
      }
      for (let index = child.length - 1; index >= 0; index--) {
        const node = child[index];
        if (node) stack.push({ node, parent, key, index });
      }
    }
  }
}

/** Whether `test` holds for a node under `root`. It does not look inside nodes for which `isBoundary` holds. */
export function contains(root: Node, test: (node: Node) => boolean, isBoundary?: (path: Path) => boolean): boolean {
  let found = false;
  walk(root, (path) => {
    if (found || (path.parent && isBoundary?.(path))) return false;
    found = test(path.node);
    return true;
  });
  return found;
}

/** Whether the node is parentheses or a type assertion around an expression. */
export function isWrapper(node: Node): node is Node & { expression: Expression } {
  return /^(?:Parenthesized|TSAs|TSSatisfies|TSNonNull)Expression$|^TSTypeAssertion$/.test(node.type);
}

export function unwrap(node: Node): Node {
  while (isWrapper(node)) node = node.expression;
  return node;
}

/** `a.b.c` as `["a", "b", "c"]`, in an expression or a type. */
export function dottedName(given: Node): string[] | undefined {
  const node = unwrap(given);
  if (node.type === "Identifier") return [node.name];
  const isMember = node.type === "MemberExpression";
  if (!isMember && node.type !== "TSQualifiedName") return undefined;
  const head = dottedName(isMember ? node.object : node.left);
  const last = isMember ? keyName(node.property, node.computed) : node.right.name;
  return head && last !== undefined ? [...head, last] : undefined;
}

/** The value of a string, number, boolean or null literal. */
export function literalOf(given: Node): { readonly value: unknown } | undefined {
  const node = unwrap(given);
  if (node.type === "Literal") return { value: node.value };
  if (node.type === "TemplateLiteral" && !node.expressions.length) return { value: node.quasis[0]!.value.cooked };
  const operand = node.type === "UnaryExpression" ? literalOf(node.argument)?.value : undefined;
  if (node.type !== "UnaryExpression" || typeof operand !== "number") return undefined;
  // A minifier writes `true` as `!0`.
  return node.operator === "-" ? { value: -operand } : node.operator === "!" ? { value: !operand } : undefined;
}

/** The name of a property, if its syntax tells. */
export function keyName(key: PropertyKey, computed: boolean): string | undefined {
  if (key.type === "PrivateIdentifier") return `#${key.name}`;
  if (key.type === "Identifier" && !computed) return key.name;
  const literal = literalOf(key);
  return literal && String(literal.value);
}

/** Decorators can stand before `export`, outside the range that the parser gives the statement. */
export function startOf(node: Node): number {
  const inner = "declaration" in node && node.declaration ? node.declaration : node;
  const decorator = "decorators" in inner ? inner.decorators?.[0] : undefined;
  return Math.min(node.start, decorator?.start ?? Infinity);
}

const TRIVIA = /\s+|\/\/.*|\/\*[^]*?\*\//y;

/** The offset of the first token at or after `offset`. */
export function skipTrivia(text: string, offset: number): number {
  for (TRIVIA.lastIndex = offset; TRIVIA.test(text);) offset = TRIVIA.lastIndex;
  return offset;
}

/** The offset after a comma that is the next token, or `offset` if there is none. */
export function skipComma(text: string, offset: number): number {
  const next = skipTrivia(text, offset);
  return text[next] === "," ? next + 1 : offset;
}
