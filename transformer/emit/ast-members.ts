// Rewrites a class's members as the plan says.
import type TS from "typescript";
import type { ArrowRewrite, ClassRewrite, DecoratorRewrite, MemberRewrite, MethodRewrite } from "../analysis/plan.js";
import type { AstValues } from "./ast-values.js";
import { isPlainName } from "./names.js";

export type WovenMember = TS.MethodDeclaration | TS.PropertyDeclaration;

export class AstMembers {
  readonly #ts: typeof TS;
  readonly #factory: TS.NodeFactory;
  readonly #values: AstValues;
  readonly #receiverName: string;

  constructor(ts: typeof TS, factory: TS.NodeFactory, values: AstValues, receiverName: string) {
    this.#ts = ts;
    this.#factory = factory;
    this.#values = values;
    this.#receiverName = receiverName;
  }

  rewrite(member: WovenMember, plan: MemberRewrite): TS.ClassElement[] {
    if (plan.shape === "decorator") return [this.#addDecorator(member, plan)];
    if (plan.shape === "arrow") return [this.#wrapArrow(member as TS.PropertyDeclaration, plan)];
    const method = this.#wrapMethod(member as TS.MethodDeclaration, plan);
    return plan.exposes ? [method, this.#expose(plan.site, plan.exposes)] : [method];
  }

  /** Adds what the plan puts first in the class's body, and last among its decorators. */
  addToClass(node: TS.ClassDeclaration | TS.ClassExpression, plan: ClassRewrite): TS.Node {
    const ts = this.#ts;
    const factory = this.#factory;
    const values = this.#values;
    const own = node.modifiers ?? [];
    const decorators = plan.decorators.map((decorator) => factory.createDecorator(values.value(decorator)));
    const modifiers = decorators.length
      ? [...own].toSpliced(own.findLastIndex(ts.isDecorator) + 1, 0, ...decorators)
      : node.modifiers;
    const added = plan.members.map(({ name, value }) =>
      name
        ? factory.createPropertyDeclaration(
            undefined,
            factory.createPrivateIdentifier(name),
            undefined,
            undefined,
            values.value(value),
          )
        : this.#staticBlock(values.value(value)),
    );
    const members = ts.setTextRange(factory.createNodeArray([...added, ...node.members]), node.members);
    const parts = [modifiers, node.name, node.typeParameters, node.heritageClauses, members] as const;
    return ts.isClassDeclaration(node)
      ? factory.updateClassDeclaration(node, ...parts)
      : factory.updateClassExpression(node, ...parts);
  }

  #nameOf({ name }: WovenMember, { site, computedKey }: MemberRewrite): TS.PropertyName {
    if (!computedKey || !this.#ts.isComputedPropertyName(name)) return name;
    return this.#factory.updateComputedPropertyName(name, this.#values.callHelper("keyed", site, name.expression));
  }

  #wrapMethod(method: TS.MethodDeclaration, plan: MethodRewrite): TS.ClassElement {
    const { site, name, parameters, hasThisParameter } = plan;
    const values = this.#values;
    const ts = this.#ts;
    const factory = this.#factory;
    const isAsync = (modifier: TS.ModifierLike): boolean => modifier.kind === ts.SyntaxKind.AsyncKeyword;
    const body = factory.createArrowFunction(
      method.modifiers?.some(isAsync) ? [factory.createModifier(ts.SyntaxKind.AsyncKeyword)] : undefined,
      undefined,
      hasThisParameter ? method.parameters.slice(1) : method.parameters,
      undefined,
      undefined,
      method.body!,
    );
    // For targets before ES2017, the checker's notes on the method say that the body uses `arguments` or `super`.
    ts.setOriginalNode(body, method);
    const holder = values.object([[name, body]]);
    const namedBody = isPlainName(name)
      ? factory.createPropertyAccessExpression(holder, name)
      : factory.createElementAccessExpression(holder, factory.createStringLiteral(name));
    const submission = factory.createReturnStatement(
      values.callHelper("submit", site, factory.createThis(), factory.createIdentifier("arguments"), namedBody),
    );
    ts.setSourceMapRange(submission, method.name);
    return factory.updateMethodDeclaration(
      method,
      method.modifiers?.filter((modifier) => !isAsync(modifier)),
      undefined,
      this.#nameOf(method, plan),
      method.questionToken,
      method.typeParameters,
      [
        ...method.parameters.slice(0, hasThisParameter ? 1 : 0),
        ...parameters.map((outer) => values.parameter(outer.name, outer.form)),
      ],
      method.type,
      factory.createBlock([submission], true),
    );
  }

  #wrapArrow(field: TS.PropertyDeclaration, plan: ArrowRewrite): TS.ClassElement {
    const wrapped = this.#values.callHelper("arrow", plan.site, this.#factory.createThis(), field.initializer!);
    return this.#updateField(field, field.modifiers, this.#nameOf(field, plan), wrapped);
  }

  #addDecorator(member: WovenMember, { site, index }: DecoratorRewrite): TS.ClassElement {
    const values = this.#values;
    const present = [...(member.modifiers ?? [])];
    // The plan counts the user's decorators. An earlier transformer, such as Swagger's, may have added others.
    const written = present.filter((modifier) => this.#ts.getOriginalNode(modifier).pos >= 0);
    const modifiers = present.toSpliced(
      index && present.indexOf(written[index - 1]!) + 1,
      0,
      this.#factory.createDecorator(values.callHelper("decorate", site)),
    );
    if (this.#ts.isPropertyDeclaration(member)) {
      return this.#updateField(member, modifiers, member.name, values.callHelper("field", site, member.initializer!));
    }
    // `replaceDecoratorsAndModifiers` does this, but only from TypeScript 5.3.
    const { asteriskToken, name, questionToken, typeParameters, parameters, type, body } = member;
    const parts = [asteriskToken, name, questionToken, typeParameters, parameters, type, body] as const;
    return this.#factory.updateMethodDeclaration(member, modifiers, ...parts);
  }

  #updateField(
    field: TS.PropertyDeclaration,
    modifiers: readonly TS.ModifierLike[] | undefined,
    name: TS.PropertyName,
    initializer: TS.Expression,
  ): TS.PropertyDeclaration {
    const token = field.questionToken ?? field.exclamationToken;
    return this.#factory.updatePropertyDeclaration(field, modifiers, name, token, field.type, initializer);
  }

  #expose(site: string, privateName: string): TS.ClassElement {
    const factory = this.#factory;
    const values = this.#values;
    const receiver = factory.createIdentifier(this.#receiverName);
    const read = factory.createPropertyAccessExpression(receiver, factory.createPrivateIdentifier(privateName));
    return this.#staticBlock(
      values.callHelper("expose", site, values.arrow([values.parameter(this.#receiverName)], read)),
    );
  }

  #staticBlock(call: TS.Expression): TS.ClassElement {
    const factory = this.#factory;
    return factory.createClassStaticBlockDeclaration(factory.createBlock([factory.createExpressionStatement(call)]));
  }
}
