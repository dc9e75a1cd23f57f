// Tells which class members can be woven, and what their parts are.
import type {
  ArrowFunctionExpression,
  ClassElement,
  Decorator,
  Function as FunctionNode,
  Node,
  PropertyKey,
  TSType,
} from "oxc-parser";
import type { FileContext } from "./file-context.js";
import { keyName, unwrap } from "./syntax.js";

export type NamedMember = Extract<ClassElement, { key: unknown }>;

export interface Callable {
  readonly member: NamedMember;
  readonly method: FunctionNode | ArrowFunctionExpression;
  readonly declaredType: TSType | undefined;
  /** For an arrow-function field: its whole initializer. */
  readonly initializer: Node | undefined;
}

/** Gives the member's function or, if it cannot be woven, words for what it is. */
export function readCallable(member: NamedMember): Callable | string {
  if (member.type === "MethodDefinition" || member.type === "TSAbstractMethodDefinition") {
    const { kind, value: method } = member;
    if (kind !== "method") return kind === "constructor" ? "a constructor" : "an accessor";
    if (!method.body) return "a signature with no body";
    return { member, method, declaredType: method.returnType?.typeAnnotation, initializer: undefined };
  }
  if (member.type.includes("Accessor")) return "an accessor";
  const method = member.value && unwrap(member.value);
  if (method?.type !== "ArrowFunctionExpression") return "a field that does not hold an arrow function";
  const fieldType = "typeAnnotation" in member ? member.typeAnnotation?.typeAnnotation : undefined;
  const returnType = method.returnType ?? (fieldType?.type === "TSFunctionType" ? fieldType.returnType : undefined);
  return { member, method, declaredType: returnType?.typeAnnotation, initializer: member.value! };
}

/** A computed name is its source text, brackets included. */
export function memberName(file: FileContext, { key, computed }: { key: PropertyKey; computed: boolean }): string {
  return keyName(key, computed) ?? `[${file.quote(key)}]`;
}

export function parameterDecorators({ value }: NamedMember): Decorator[] {
  return value && "params" in value ? value.params.flatMap((parameter) => parameter.decorators ?? []) : [];
}
