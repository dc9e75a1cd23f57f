import type { Node } from "oxc-parser";
import { keyName, literalOf, unwrap } from "./syntax.js";

/** What syntax alone shows of an annotation's argument. */
export interface StaticOptions {
  /** Options whose values are literals, or objects of literals. */
  readonly literals: Readonly<Record<string, unknown>>;
  /** Options whose values are other expressions. */
  readonly expressions: ReadonlyMap<string, Node>;
  /** Each option that is written by name. */
  readonly properties: ReadonlyMap<string, Node>;
  /** Some options may come from elsewhere: a variable, a spread or a computed key. */
  readonly isOpen: boolean;
}

/** The same with no nodes, so that it can come from another module, or from a built package. */
export interface KnownOptions {
  readonly literals: Readonly<Record<string, unknown>>;
  /** The names of the options that are not literals. */
  readonly computed: readonly string[];
  readonly isOpen: boolean;
}

export const NO_OPTIONS: KnownOptions = { literals: {}, computed: [], isOpen: false };

export function overlayOptions(base: KnownOptions, { literals, computed, isOpen }: KnownOptions): KnownOptions {
  const kept = Object.entries(base.literals).filter(([name]) => !computed.includes(name));
  return {
    literals: { ...Object.fromEntries(kept), ...literals },
    computed: [...new Set([...base.computed.filter((name) => !Object.hasOwn(literals, name)), ...computed])],
    isOpen: base.isOpen || isOpen,
  };
}

export function readKnownOptions(argument: Node | undefined): KnownOptions {
  const { literals, expressions, isOpen } = readStaticOptions(argument);
  return { literals, computed: [...expressions.keys()], isOpen };
}

export function areConstant({ computed, isOpen }: KnownOptions): boolean {
  return !isOpen && !computed.length;
}

function constantOf(node: Node): { readonly value: unknown } | undefined {
  if (unwrap(node).type !== "ObjectExpression") return literalOf(node);
  const nested = readKnownOptions(node);
  return areConstant(nested) ? { value: { ...nested.literals } } : undefined;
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
    const literal = constantOf(property.value);
    properties.set(key, property);
    if (literal) literals[key] = literal.value;
    else expressions.set(key, property.value);
  }
  return { literals, expressions, properties, isOpen };
}
