// What one class or interface itself declares for its subtypes.
import { dirname, relative, sep } from "node:path";
import type { Class, Node, TSType } from "oxc-parser";
import type { CallKind } from "../../../runtime/support/method.js";
import { type AnnotationUse, readAnnotation } from "../annotation-use.js";
import { nameOfClass } from "../class-context.js";
import type { FileContext } from "../file-context.js";
import { memberName, type NamedMember, readCallable } from "../member.js";
import { kindOfType, type ReturnKind, returnKindOf } from "../return-kind.js";
import type { Path } from "../syntax.js";
import { type Bequest, memberKey } from "./bequest.js";
import { namedPackageAround } from "../../project/packages.js";

/** A method as a type declares it. */
export interface Signature {
  readonly member: string;
  readonly kind: CallKind | undefined;
  readonly isOptional?: boolean | undefined;
}

const asCallKind = (kind: ReturnKind): CallKind | undefined =>
  kind === "void" || kind === "future" ? kind : undefined;

function returnTypeOfField(type: TSType | undefined): TSType | undefined {
  if (type?.type === "TSParenthesizedType") return returnTypeOfField(type.typeAnnotation);
  return type?.type === "TSFunctionType" ? type.returnType.typeAnnotation : undefined;
}

/** Reads a member of a class or an interface, if it is a method or a field of a function's type, that can be overridden. */
export function readSignature(file: FileContext, path: Path, node: Node): Signature | undefined {
  if (!("key" in node) || !("computed" in node) || node.key.type === "PrivateIdentifier") return undefined;
  if ("kind" in node && node.kind !== "method") return undefined;
  const member = memberKey(memberName(file, node), "static" in node && node.static);
  const callable = "decorators" in node && readCallable(node as NamedMember);
  if (callable && typeof callable !== "string") {
    return { member, kind: asCallKind(returnKindOf(file, callable.method, callable.declaredType, path)) };
  }
  const method =
    node.type === "TSMethodSignature"
      ? node
      : "kind" in node && (node.value as { returnType?: { typeAnnotation: TSType } });
  const type = method
    ? method.returnType?.typeAnnotation
    : returnTypeOfField((node as { typeAnnotation?: { typeAnnotation: TSType } }).typeAnnotation?.typeAnnotation);
  return method || type
    ? {
        member,
        isOptional: "optional" in node && node.optional,
        kind: type && asCallKind(kindOfType(file, type, path)),
      }
    : undefined;
}

/** The same in every build of the class's package, on any machine, and through edits of its file. */
function keyOfClass(file: FileContext, path: Path<Class>): string {
  const around = namedPackageAround(file.project.disk, dirname(file.fileName));
  const inPackage = around
    ? `${around.manifest.name}/${relative(around.directory, file.fileName)}`
    : file.fileName.split(sep).slice(-2).join("/");
  let isLocal = false;
  for (let outer = path.parent; outer; outer = outer.parent) isLocal ||= /Block|Function/.test(outer.node.type);
  return `${inPackage.replaceAll(sep, "/")}#${nameOfClass(path)}${isLocal ? `@${path.node.start}` : ""}`;
}

/** What a member leaves to its overrides under `use`, which is its own annotation or its class's. */
export function bequestOf(
  file: FileContext,
  path: Path<Class>,
  member: NamedMember,
  use: AnnotationUse,
): Bequest | undefined {
  const isOwn = member.decorators.includes(use.decorator);
  const isAbstract = member.type.startsWith("TSAbstract");
  const isCovered = isOwn || isAbstract || (member.type === "MethodDefinition" && !!member.value.body);
  const signature = use.type === "Async" && use.inherited && isCovered && readSignature(file, path, member);
  if (!signature) return undefined;
  const { id: _id, inherited: _inherited, ...literals } = use.known.literals;
  const key = `${keyOfClass(file, path)}.${signature.member}`;
  return { ...signature, typeName: nameOfClass(path), options: { ...use.known, literals }, key };
}

export interface OwnAnnotations {
  readonly bequests: Bequest[];
  /** The members that an annotation of the class's own covers or exempts. */
  readonly annotated: string[];
}

export function readOwnAnnotations(file: FileContext, path: Path<Class>): OwnAnnotations {
  const useOn = ({ decorators }: Class | NamedMember): AnnotationUse | undefined =>
    decorators
      .map((decorator) => readAnnotation(file, decorator, path))
      .find((use) => use && use.type !== "EnableAsync");
  const classUse = useOn(path.node);
  const own: OwnAnnotations = { bequests: [], annotated: [] };
  for (const member of path.node.body.body) {
    const use = "key" in member && (useOn(member) ?? classUse);
    if (!use) continue;
    own.annotated.push(memberKey(memberName(file, member), member.static));
    const bequest = bequestOf(file, path, member, use);
    if (bequest) own.bequests.push(bequest);
  }
  return own;
}
