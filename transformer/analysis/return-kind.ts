// The return-type table: what a method's syntax says about the call that it should become.
import type { ArrowFunctionExpression, Function as FunctionNode, Node, TSType } from "oxc-parser";
import { isFunction, isShadowed } from "./declared-names.js";
import type { FileContext } from "./file-context.js";
import { contains, dottedName, type Path, unwrap } from "./syntax.js";

export type ReturnKind = "void" | "future" | "value" | "generator" | "unknown";

const PROMISE_TYPES = new Set(["Promise", "PromiseLike"]);

const GLOBAL_VALUE_TYPES = new Set(
  `Array ReadonlyArray Map ReadonlyMap WeakMap Set ReadonlySet WeakSet Record Date RegExp Error Function ArrayBuffer
   Uint8Array Buffer String Number Boolean Iterable Iterator IterableIterator Generator AsyncIterable AsyncIterator
   AsyncIterableIterator AsyncGenerator`.split(/\s+/),
);

const VALUE_TYPE_NODES =
  /^TS(?:(?:Number|String|Boolean|BigInt|Symbol|Null|Object|Never)Keyword|(?:Array|Tuple|Literal|TemplateLiteral|Function|Constructor|This)Type|TypeOperator|TypePredicate)$/;

function kindOfNamedType(file: FileContext, typeName: Node, classPath: Path): ReturnKind {
  const path = dottedName(typeName) ?? [];
  const [first = ""] = path;
  const isGlobal = first === "globalThis" || (!file.table.locals.has(first) && !isShadowed(classPath, first));
  if (!isGlobal) return file.meaningOf(typeName, classPath)?.type === "Future" ? "future" : "unknown";
  const name = path.slice(first === "globalThis" ? 1 : 0).join(".");
  return PROMISE_TYPES.has(name) ? "future" : GLOBAL_VALUE_TYPES.has(name) ? "value" : "unknown";
}

export function kindOfType(file: FileContext, type: TSType, classPath: Path): ReturnKind {
  switch (type.type) {
    case "TSVoidKeyword":
    case "TSUndefinedKeyword":
      return "void";
    case "TSParenthesizedType":
      return kindOfType(file, type.typeAnnotation, classPath);
    case "TSTypeReference":
      return kindOfNamedType(file, type.typeName, classPath);
    case "TSTypeLiteral":
      return type.members.some((member) => "key" in member && dottedName(member.key)?.[0] === "then")
        ? "unknown"
        : "value";
    case "TSUnionType": {
      const kinds = new Set(type.types.map((member) => kindOfType(file, member, classPath)));
      return kinds.has("value") ? "value" : kinds.size === 1 ? [...kinds][0]! : "unknown";
    }
    default:
      return VALUE_TYPE_NODES.test(type.type) ? "value" : "unknown";
  }
}

function isValue(expression: Node | null): boolean {
  const node = expression && unwrap(expression);
  if (node?.type === "UnaryExpression") return node.operator !== "void";
  return !!node && !(node.type === "Identifier" && node.name === "undefined");
}

export function returnKindOf(
  file: FileContext,
  method: FunctionNode | ArrowFunctionExpression,
  declaredType: TSType | undefined,
  classPath: Path,
): ReturnKind {
  if (method.generator) return "generator";
  if (method.async) return "future";
  if (declaredType) return kindOfType(file, declaredType, classPath);
  const body = method.body!;
  const returnsValue =
    body.type === "BlockStatement"
      ? contains(
          body,
          (node) => node.type === "ReturnStatement" && isValue(node.argument),
          ({ node }) => isFunction(node),
        )
      : isValue(body);
  return returnsValue ? "unknown" : "void";
}
