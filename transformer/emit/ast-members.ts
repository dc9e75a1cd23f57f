// Rewrites one class member as its plan says.
import type TS from "typescript";
import type { ArrowRewrite, DecoratorRewrite, MemberRewrite, MethodRewrite } from "../analysis/plan.js";
import type { AstValues } from "./ast-values.js";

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

  #submit(site: string, args: TS.Expression, body: TS.Expression): TS.Expression {
    return this.#values.callHelper("submit", site, this.#factory.createThis(), args, body);
  }

  #wrapMethod(method: TS.MethodDeclaration, { site, placeholders, hasThisParameter }: MethodRewrite): TS.ClassElement {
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
    const submission = factory.createReturnStatement(this.#submit(site, factory.createIdentifier("arguments"), body));
    ts.setSourceMapRange(submission, method.name);
    return factory.updateMethodDeclaration(
      method,
      method.modifiers?.filter((modifier) => !isAsync(modifier)),
      undefined,
      method.name,
      method.questionToken,
      method.typeParameters,
      [
        ...method.parameters.slice(0, hasThisParameter ? 1 : 0),
        ...placeholders.map((name) => this.#values.parameter(name)),
      ],
      method.type,
      factory.createBlock([submission], true),
    );
  }

  #wrapArrow(field: TS.PropertyDeclaration, { site, placeholders, rest }: ArrowRewrite): TS.ClassElement {
    const factory = this.#factory;
    const values = this.#values;
    const restName = factory.createIdentifier(rest);
    const args = placeholders.length
      ? factory.createArrayLiteralExpression([
          ...placeholders.map(factory.createIdentifier),
          factory.createSpreadElement(restName),
        ])
      : restName;
    const parameters = [...placeholders.map((name) => values.parameter(name)), values.parameter(rest, true)];
    return this.#withInitializer(field, values.arrow(parameters, this.#submit(site, args, field.initializer!)));
  }

  #addDecorator(member: WovenMember, { site, index }: DecoratorRewrite): TS.ClassElement {
    const values = this.#values;
    const modifiers = [...(member.modifiers ?? [])].toSpliced(
      index,
      0,
      this.#factory.createDecorator(values.callHelper("decorate", site)),
    );
    const decorated = this.#factory.replaceDecoratorsAndModifiers(member, modifiers);
    if (!this.#ts.isPropertyDeclaration(decorated)) return decorated;
    return this.#withInitializer(decorated, values.callHelper("field", site, decorated.initializer!));
  }

  #withInitializer(field: TS.PropertyDeclaration, initializer: TS.Expression): TS.PropertyDeclaration {
    const token = field.questionToken ?? field.exclamationToken;
    return this.#factory.updatePropertyDeclaration(field, field.modifiers, field.name, token, field.type, initializer);
  }

  #expose(site: string, privateName: string): TS.ClassElement {
    const factory = this.#factory;
    const values = this.#values;
    const receiver = factory.createIdentifier(this.#receiverName);
    const read = factory.createPropertyAccessExpression(receiver, factory.createPrivateIdentifier(privateName));
    const call = values.callHelper("expose", site, values.arrow([values.parameter(this.#receiverName)], read));
    return factory.createClassStaticBlockDeclaration(factory.createBlock([factory.createExpressionStatement(call)]));
  }
}
