import type { Node } from "oxc-parser";
import { keyName, literalOf, unwrap } from "./syntax.js";

/** What syntax alone shows of an annotation's argument. */
export interface StaticOptions {
  /** Options whose values are literals. */
  readonly literals: Readonly<Record<string, unknown>>;
  /** Options whose values are other expressions. */
  readonly expressions: ReadonlyMap<string, Node>;
  /** Each option that is written by name. */
  readonly properties: ReadonlyMap<string, Node>;
  /** Some options may come from elsewhere: a variable, a spread or a computed key. */
  readonly isOpen: boolean;
}

export function readStaticOptions(argument: Node | undefined): StaticOptions {
  const literals: Record<string, unknown> = Object.create(null);
  const expressions = new Map<string, Node>();
  const properties = new Map<string, Node>();
  const node = argument && unwrap(argument);
  const name = node && literalOf(node)?.value;
  let isOpen = !!node && node.type !== "ObjectExpression" && typeof name !== "string";
  if (typeof name === "string") literals.executor = name;
  for (const property of node?.type === "ObjectExpression" ? node.properties : []) {
    const key = property.type === "Property" ? keyName(property.key, property.computed) : undefined;
    if (key === undefined || property.type !== "Property") {
      isOpen = true;
      continue;
    }
    const literal = literalOf(property.value);
    properties.set(key, property);
    if (literal) literals[key] = literal.value;
    else expressions.set(key, property.value);
  }
  return { literals, expressions, properties, isOpen };
}
