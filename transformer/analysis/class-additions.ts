// What must be done to a class once it exists, and where the code for that goes.
import type { Node } from "oxc-parser";
import type { ClassContext } from "./class-context.js";
import type { ClassRewrite, Value } from "./plan.js";
import { contains, keyName, walk } from "./syntax.js";
import { Generated, named, type Template, valueOf } from "./values.js";

/** Whether a private method is ever more than called. Only its class can name it, so every use is in sight. */
function isUsedAsValue(body: Node, name: string): boolean {
  let isUsed = false;
  walk(body, ({ node, key }) => {
    isUsed ||= node.type === "MemberExpression" && key !== "callee" && keyName(node.property, node.computed) === name;
    return !isUsed;
  });
  return isUsed;
}

export class ClassAdditions {
  readonly #owner: ClassContext;
  #rewrite: ClassRewrite | undefined;

  /** The class's annotations have been planned. */
  constructor(owner: ClassContext) {
    this.#owner = owner;
  }

  /**
   * Passes the class to `action` before any other code can see it. A static block is the last choice, because
   * bundlers rename a class that mentions itself.
   */
  finishWith(action: Value): void {
    const { reference, place } = this.#owner;
    const call = (subject: Value): Value => ({ type: "call", callee: action, args: [subject] });
    const isSeenEarly = this.#isUsedByStaticCode();
    if (!isSeenEarly && this.#lastDecorator()) this.#plan.decorators.push(action);
    else if (!isSeenEarly && reference) place.anchor.after.unshift({ value: call(reference) });
    else this.#plan.members.push({ value: call(this.#self) });
  }

  /** Evaluates `value` for each instance, before its fields. */
  onConstruction(value: Value): void {
    this.#plan.members.push({ name: `#${this.#owner.file.nextName("self")}`, value });
  }

  /** A method that submits cannot be `async`, or it would not return the future itself. So it is only tagged as one. */
  tagAsyncMethods(): void {
    const { file, path, woven } = this.#owner;
    const keys: [onInstances: Template[], onClass: Template[]] = [[], []];
    for (const { member, rewrite } of woven) {
      if (rewrite.shape !== "method" || !rewrite.asyncKeyword) continue;
      const { name, site, computedKey } = rewrite;
      if (member.key.type !== "PrivateIdentifier") {
        keys[member.static ? 1 : 0].push(computedKey ? new Generated(named(site)) : name);
      } else if (isUsedAsValue(path.node.body, name)) {
        const object: Value = member.static ? this.#self : { type: "this" };
        const value = file.callHelper("tagPrivate", { type: "private", object, name });
        if (member.static) this.#plan.members.push({ value });
        else this.onConstruction(value);
      }
    }
    if (keys.flat().length)
      this.finishWith(file.callHelper("tagAsync", ...keys.slice(0, keys[1].length ? 2 : 1).map(valueOf)));
  }

  /** Under `experimentalDecorators`, TypeScript leaves no `this` in the static code of a class that had a decorator. */
  get #self(): Value {
    const { type, id } = this.#owner.path.node;
    return type === "ClassDeclaration" && id ? named(id.name) : { type: "this" };
  }

  get #plan(): ClassRewrite {
    if (this.#rewrite) return this.#rewrite;
    const { end, body } = this.#owner.path.node;
    const decoratorsAt = this.#lastDecorator()?.end ?? 0;
    this.#rewrite = { end, decorators: [], decoratorsAt, members: [], membersAt: body.start + 1 };
    this.#owner.file.plan.classes.push(this.#rewrite);
    return this.#rewrite;
  }

  #lastDecorator(): Node | undefined {
    const { file, path } = this.#owner;
    return path.node.decorators.findLast((decorator) => !file.plan.removedDecorators.includes(decorator));
  }

  #isUsedByStaticCode(): boolean {
    const { id, body } = this.#owner.path.node;
    const isSelf = (node: Node): boolean =>
      node.type === "ThisExpression" || (node.type === "Identifier" && node.name === id?.name);
    return body.body.some((member) => {
      if (member.type === "StaticBlock") return contains(member, isSelf);
      return member.type === "PropertyDefinition" && member.static && !!member.value && contains(member.value, isSelf);
    });
  }
}
