// Gathers what all of a class's supertypes leave to it, at any depth.
import type { Class, Node, TSType, TSTypeParameterInstantiation } from "oxc-parser";
import { nameOfClass } from "../class-context.js";
import { FileContext } from "../file-context.js";
import type { Scout } from "../scout.js";
import { NO_OPTIONS } from "../static-options.js";
import { dottedName, literalOf, type Path } from "../syntax.js";
import type { Bequest } from "./bequest.js";
import { findBuiltBequests } from "./built-package.js";
import { type Declaration, DeclarationFinder } from "./declarations.js";
import { readOwnAnnotations, readSignature, type Signature } from "./own-bequests.js";

export interface Legacy {
  /** A member has several if several supertypes annotate it. */
  readonly bequests: readonly Bequest[];
  /** Bequests that a nearer type has replaced, by whichever way they arrive. */
  readonly replaced: readonly Bequest[];
  /** The executors that `AsyncInterface` names for the type: `undefined` for one that is no literal. */
  readonly markers: readonly (string | undefined)[];
  /** Members for which a superclass has an annotation, inherited or not. */
  readonly annotated: readonly string[];
  /** A superclass is known only at run time, so it may leave more. */
  readonly isOpen: boolean;
}

/** A supertype as written: its name and its type arguments. */
interface Mention {
  readonly name: Node;
  readonly typeArguments?: TSTypeParameterInstantiation | null | undefined;
}

const NOTHING: Legacy = { bequests: [], replaced: [], markers: [], annotated: [], isOpen: false };
const KEEPS_MEMBERS = /^(?:Pick|Omit|Partial|Required|Readonly)$/;

function merge(parts: readonly Legacy[]): Legacy {
  const all = <Item>(read: (part: Legacy) => readonly Item[]): Item[] => [...new Set(parts.flatMap(read))];
  const replaced = all((part) => part.replaced);
  return {
    bequests: all((part) => part.bequests).filter((bequest) => !replaced.includes(bequest)),
    replaced,
    markers: all((part) => part.markers),
    annotated: all((part) => part.annotated),
    isOpen: parts.some((part) => part.isOpen),
  };
}

function replace(inherited: Legacy, own: readonly Bequest[]): Legacy {
  const replaced = inherited.bequests.filter(({ member }) => own.some((bequest) => bequest.member === member));
  return merge([inherited, { ...NOTHING, bequests: own, replaced }]);
}

/** `A & (B & { ... })` as its parts. */
function partsOf(type: TSType): TSType[] {
  if (type.type === "TSParenthesizedType") return partsOf(type.typeAnnotation);
  return type.type === "TSIntersectionType" || type.type === "TSUnionType" ? type.types.flatMap(partsOf) : [type];
}

function mentionsIn(type: TSType | undefined): Mention[] {
  if (!type || type.type === "TSUnionType") return [];
  return partsOf(type).flatMap((part) => (part.type === "TSTypeReference" ? [{ ...part, name: part.typeName }] : []));
}

function shapeOf(node: Node): { name: string; members: readonly Node[]; parents: Mention[] } {
  if (node.type === "TSTypeAliasDeclaration") {
    const members = partsOf(node.typeAnnotation).flatMap((part) => (part.type === "TSTypeLiteral" ? part.members : []));
    return { name: node.id.name, members, parents: mentionsIn(node.typeAnnotation) };
  }
  if (node.type === "TSInterfaceDeclaration") {
    return {
      name: node.id.name,
      members: node.body.body,
      parents: node.extends.map((each) => ({ ...each, name: each.expression })),
    };
  }
  const { superClass, body } = node as Class;
  return { name: "", members: body.body, parents: superClass ? [{ name: superClass }] : [] };
}

/** Serves the analysis of one file. */
export class LegacyReader {
  readonly #file: FileContext;
  readonly #finder: DeclarationFinder;
  readonly #known = new Map<Node, Legacy>();
  readonly #dependencies: string[] = [];
  /** The same file, for reading its annotations again without reporting them again. */
  #quiet: FileContext | undefined;

  constructor(file: FileContext, scout: Scout) {
    this.#file = file;
    this.#finder = new DeclarationFinder(file.project, scout);
  }

  get dependencies(): string[] {
    return [...this.#finder.dependencies, ...this.#dependencies];
  }

  /** What a class of this file gets: in all, by `extends`, and by each name after `implements`. */
  inheritedBy(path: Path<Class>): { all: Legacy; extended: Legacy; implemented: Legacy[] } {
    const { fileName, text, program, project } = this.#file;
    this.#quiet ??= new FileContext(fileName, text, program, project);
    return this.#inheritedBy({ file: this.#quiet, path });
  }

  #inheritedBy(place: Declaration): { all: Legacy; extended: Legacy; implemented: Legacy[] } {
    const node = place.path.node as Class;
    const extended = node.superClass ? { ...this.#ofMention(place, { name: node.superClass }), markers: [] } : NOTHING;
    const implemented = (node.implements ?? []).map((each) => this.#asType(place, { ...each, name: each.expression }));
    return { all: merge([extended, ...implemented]), extended, implemented };
  }

  /** A class that is named as a type gives neither its static side nor its code. */
  #asType(place: Declaration, mention: Mention): Legacy {
    const utility = this.#unwrapUtility(place, mention);
    const legacy = utility
      ? merge(utility.inner.map((inner) => this.#asType(place, inner)))
      : this.#ofMention(place, mention);
    const bequests = legacy.bequests.filter(
      ({ member }) => !member.startsWith("static ") && (utility?.keeps(member) ?? true),
    );
    return { ...legacy, bequests, annotated: [], isOpen: false };
  }

  #ofMention(place: Declaration, { name, typeArguments }: Mention): Legacy {
    const found = this.#finder.find(place, name);
    const types = found.filter(
      (each): each is Declaration => typeof each !== "string" && !each.path.node.type.startsWith("Class"),
    );
    const parts = found.map((each) => {
      if (each === "computed") return { ...NOTHING, isOpen: true };
      if (each === "AsyncInterface")
        return { ...NOTHING, markers: [this.#executorOf(place, typeArguments?.params[0])] };
      return types.includes(each) ? NOTHING : this.#once(each.path.node, () => this.#ofClass(each));
    });
    return merge([...parts, types[0] ? this.#once(types[0].path.node, () => this.#ofInterface(types)) : NOTHING]);
  }

  /** Code that does not compile can extend itself. */
  #once(node: Node, read: () => Legacy): Legacy {
    if (!this.#known.has(node)) this.#known.set(node, NOTHING).set(node, read());
    return this.#known.get(node)!;
  }

  /** The strings of a union, through aliases. A part that is no string literal gives `undefined`. */
  #stringsOf(place: Declaration, type: TSType, depth = 0): (string | undefined)[] {
    return partsOf(type).flatMap((part) => {
      const literal = part.type === "TSLiteralType" ? literalOf(part.literal)?.value : undefined;
      if (typeof literal === "string") return literal;
      const [alias] = part.type === "TSTypeReference" && depth < 8 ? this.#finder.find(place, part.typeName, true) : [];
      if (typeof alias !== "object" || alias.path.node.type !== "TSTypeAliasDeclaration") return undefined;
      return this.#stringsOf(alias, alias.path.node.typeAnnotation, depth + 1);
    });
  }

  #executorOf(place: Declaration, type: TSType | undefined): string | undefined {
    const [executor, ...others] = type ? this.#stringsOf(place, type) : [""];
    return others.length ? undefined : executor;
  }

  /** For `Pick<Alarm, "ring">` and its like: the type inside, and which of its members remain. */
  #unwrapUtility(
    place: Declaration,
    { name, typeArguments }: Mention,
  ): { inner: Mention[]; keeps(member: string): boolean } | undefined {
    const utility = dottedName(name)?.join(".") ?? "";
    if (!KEEPS_MEMBERS.test(utility)) return undefined;
    const [inner, keys] = typeArguments?.params ?? [];
    const listed = keys ? this.#stringsOf(place, keys) : [];
    return { inner: mentionsIn(inner), keeps: (member) => listed.includes(member) === (utility === "Pick") };
  }

  #ofClass(place: Declaration): Legacy {
    const { file } = place;
    const path = place.path as Path<Class>;
    const { bequests, annotated } = readOwnAnnotations(file, path);
    const built = findBuiltBequests(file.project, file.fileName, nameOfClass(path), this.#dependencies);
    this.#dependencies.push(...file.resolver.dependencies);
    const { all } = this.#inheritedBy(place);
    return { ...replace(all, [...bequests, ...built]), markers: [], annotated: [...all.annotated, ...annotated] };
  }

  /** `declarations` merge into one interface. Its own marker covers all its methods; a parent's, those that have none. */
  #ofInterface(declarations: readonly Declaration[]): Legacy {
    const parents = declarations.flatMap((place) =>
      shapeOf(place.path.node).parents.map((parent) => this.#asType(place, parent)),
    );
    const inherited = merge(parents);
    const direct = merge(parents.filter(({ bequests }) => !bequests.length)).markers;
    const markers = direct.length ? direct : inherited.markers;
    if (!markers.length) return inherited;

    const typeName = shapeOf(declarations[0]!.path.node).name;
    const fault = `the executor of ${typeName} is not a string literal, as in AsyncInterface<"mail">`;
    const own = declarations
      .flatMap((place) => this.#signaturesOf(place, new Set()))
      .filter(({ member }) => direct.length || !inherited.bequests.some((bequest) => bequest.member === member))
      .flatMap((signature) =>
        markers.map((executor) => {
          const options = { ...NO_OPTIONS, literals: executor ? { executor } : {} };
          return { ...signature, typeName, options, fault: executor === undefined ? fault : undefined };
        }),
      );
    return { ...replace(inherited, own), markers };
  }

  #signaturesOf(place: Declaration, visited: Set<Node>): Signature[] {
    const { file, path } = place;
    if (visited.has(path.node)) return [];
    visited.add(path.node);
    const ofParent = (parent: Mention): Signature[] => {
      const utility = this.#unwrapUtility(place, parent);
      if (utility) return utility.inner.flatMap(ofParent).filter(({ member }) => utility.keeps(member));
      return this.#finder
        .find(place, parent.name, true)
        .flatMap((each) => (typeof each === "string" ? [] : this.#signaturesOf(each, visited)));
    };
    const { members, parents } = shapeOf(path.node);
    const own = members.flatMap((member) => readSignature(file, path, member) ?? []);
    this.#dependencies.push(...file.resolver.dependencies);
    return [...own, ...parents.flatMap(ofParent)];
  }
}
