import type { Class, Node } from "oxc-parser";
import { problems } from "../diagnostics.js";
import { type ClassPlace, placeClass } from "./anchor.js";
import type { AnnotationUse } from "./annotation-use.js";
import type { FileContext } from "./file-context.js";
import type { NamedMember } from "./member.js";
import type { MemberRewrite, Value } from "./plan.js";
import { contains, dottedName, isWrapper, keyName, type Path } from "./syntax.js";

export function holderOf(path: Path): Node {
  let holder = path.parent!;
  while (isWrapper(holder.node)) holder = holder.parent!;
  return holder.node;
}

/** The name that the language gives a class or a function that has none of its own. */
export function inferredName(holder: Node): string | undefined {
  if (holder.type === "ExportDefaultDeclaration") return "default";
  if (holder.type === "VariableDeclarator") return dottedName(holder.id)?.[0];
  if (holder.type === "AssignmentExpression" || holder.type === "AssignmentPattern")
    return dottedName(holder.left)?.at(-1);
  return holder.type === "Property" || holder.type === "PropertyDefinition"
    ? keyName(holder.key, holder.computed)
    : undefined;
}

export function nameOfClass(path: Path<Class>): string {
  return path.node.id?.name ?? inferredName(holderOf(path)) ?? "";
}

/** What the members of one class have in common. */
export class ClassContext {
  readonly file: FileContext;
  readonly path: Path<Class>;
  readonly name: string;
  /** The variable that holds the class once its statement has run, if there is one. */
  readonly binding: string | undefined;
  readonly woven: { readonly member: NamedMember; readonly rewrite: MemberRewrite }[] = [];
  #place: ClassPlace | undefined;

  constructor(file: FileContext, path: Path<Class>) {
    const { type, id } = path.node;
    const holder = holderOf(path);
    this.file = file;
    this.path = path;
    this.name = nameOfClass(path);
    if (type === "ClassDeclaration") this.binding = id?.name;
    else if (holder.type === "VariableDeclarator") this.binding = inferredName(holder);
  }

  get label(): string {
    return this.name ? `the class ${this.name}` : "a class";
  }

  get place(): ClassPlace {
    return (this.#place ??= placeClass(this.file, this.path));
  }

  /** The class, as an expression that can stand after its statement. */
  get reference(): Value | undefined {
    if (!this.binding) return undefined;
    if (this.path.node.type === "ClassDeclaration") return { type: "name", name: this.binding };
    return this.place.isTopLevel ? { type: "variable", name: this.binding } : undefined;
  }

  /** The annotation's options, as an expression that can stand before the class. */
  optionsOf({ options, isConstant }: AnnotationUse, target: string): Value | undefined {
    if (!options) return undefined;
    const source: Value = { type: "source", range: { start: options.start, end: options.end } };
    if (isConstant) return source;
    const obstacle = this.#obstacleToMoving(options);
    if (obstacle) {
      this.file.report(problems.immovableOptions(target, obstacle), options);
      return undefined;
    }
    // Before its statement, the class does not exist yet, nor does anything that the statement sets up for it.
    const isTooEarly = this.path.node.type !== "ClassDeclaration" || this.#mentions(options, this.binding);
    return isTooEarly ? { type: "thunk", result: source } : source;
  }

  #mentions(options: Node, name: string | undefined): boolean {
    return contains(options, (node) => node.type === "Identifier" && node.name === name);
  }

  #obstacleToMoving(options: Node): string | undefined {
    const { type, id } = this.path.node;
    const isExpression = type === "ClassExpression";
    if (this.place.crossesScope) {
      return "this class is in a parameter list, a loop's header or another class's field. Give it a statement of its own";
    }
    if (contains(options, (node) => node.type === "PrivateIdentifier")) {
      return "a #private name cannot be read there. Put the value in a constant";
    }
    if (isExpression && id && id.name !== this.binding && this.#mentions(options, id.name)) {
      return `the name ${id.name} exists only inside the class. Put the value in a constant`;
    }
    if (
      isExpression &&
      contains(options, (node) => node.type === "AwaitExpression" || node.type === "YieldExpression")
    ) {
      return "those of a class expression cannot await or yield. Put the value in a constant";
    }
    return undefined;
  }
}
