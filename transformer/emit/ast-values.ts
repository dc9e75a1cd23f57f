// Builds TypeScript nodes for a plan's generated statements, and the import of the helpers that they call.
import type TS from "typescript";
import { type Data, type Helper, HELPERS_MODULE, type Plan, type Statement, type Value } from "../analysis/plan.js";

/** What TypeScript's own JSX transformer uses to import its runtime. Present in 5.9 and 6, but not declared. */
interface ImportInternals {
  setIdentifierGeneratedImportReference(node: TS.Identifier, specifier: TS.ImportSpecifier): TS.Identifier;
  setParentRecursive(node: TS.Node, incremental: boolean): void;
}

export class AstValues {
  /** The user's expressions that move out of annotations, by their ends. The nodes themselves keep their bindings. */
  readonly sources = new Map<number, TS.Expression>();
  /** Top-level variables that hold a class. A new identifier would miss that CommonJS makes one `exports.Name`. */
  readonly variables = new Map<string, TS.Identifier>();
  readonly importStatements: readonly TS.Statement[];
  readonly #ts: typeof TS;
  readonly #factory: TS.NodeFactory;
  readonly #plan: Plan;
  readonly #specifiers = new Map<Helper, TS.ImportSpecifier>();

  constructor(ts: typeof TS, factory: TS.NodeFactory, plan: Plan) {
    this.#ts = ts;
    this.#factory = factory;
    this.#plan = plan;
    this.importStatements = !plan.helpers.size
      ? []
      : plan.importStyle === "import"
        ? [this.#import()]
        : this.#require();
  }

  /** A plain identifier would not be rewritten with its import when the module is lowered to CommonJS. */
  helper(helper: Helper): TS.Identifier {
    const name = this.#factory.createIdentifier(this.#plan.helpers.get(helper)!);
    const specifier = this.#specifiers.get(helper);
    return specifier
      ? (this.#ts as unknown as ImportInternals).setIdentifierGeneratedImportReference(name, specifier)
      : name;
  }

  callHelper(helper: Helper, site: string, ...args: TS.Expression[]): TS.CallExpression {
    return this.#factory.createCallExpression(this.helper(helper), undefined, [
      this.#factory.createIdentifier(site),
      ...args,
    ]);
  }

  parameter(name: string, isRest = false): TS.ParameterDeclaration {
    const dots = isRest ? this.#factory.createToken(this.#ts.SyntaxKind.DotDotDotToken) : undefined;
    return this.#factory.createParameterDeclaration(undefined, dots, name);
  }

  arrow(parameters: readonly TS.ParameterDeclaration[], body: TS.ConciseBody): TS.ArrowFunction {
    return this.#factory.createArrowFunction(undefined, undefined, parameters, undefined, undefined, body);
  }

  statements(statements: readonly Statement[]): TS.Statement[] {
    return statements.map(({ name, value }) =>
      name ? this.#const(name, this.#value(value)) : this.#factory.createExpressionStatement(this.#value(value)),
    );
  }

  #const(name: string | TS.BindingName, value: TS.Expression): TS.Statement {
    const factory = this.#factory;
    const declaration = factory.createVariableDeclaration(name, undefined, undefined, value);
    return factory.createVariableStatement(
      undefined,
      factory.createVariableDeclarationList([declaration], this.#ts.NodeFlags.Const),
    );
  }

  #import(): TS.Statement {
    const factory = this.#factory;
    for (const [helper, local] of this.#plan.helpers) {
      this.#specifiers.set(
        helper,
        factory.createImportSpecifier(false, factory.createIdentifier(helper), factory.createIdentifier(local)),
      );
    }
    const clause = factory.createImportClause(
      undefined,
      undefined,
      factory.createNamedImports([...this.#specifiers.values()]),
    );
    const declaration = factory.createImportDeclaration(undefined, clause, this.#data(HELPERS_MODULE));
    (this.#ts as unknown as ImportInternals).setParentRecursive(declaration, false);
    return declaration;
  }

  #require(): TS.Statement[] {
    const factory = this.#factory;
    const { helpers, importStyle, importName } = this.#plan;
    const names = factory.createObjectBindingPattern(
      [...helpers].map(([helper, local]) => factory.createBindingElement(undefined, helper, local)),
    );
    const from = this.#data(HELPERS_MODULE);
    if (importStyle === "require") {
      return [this.#const(names, factory.createCallExpression(factory.createIdentifier("require"), undefined, [from]))];
    }
    return [
      factory.createImportEqualsDeclaration(undefined, false, importName, factory.createExternalModuleReference(from)),
      this.#const(names, factory.createIdentifier(importName)),
    ];
  }

  #data(data: Data): TS.Expression {
    const factory = this.#factory;
    if (typeof data === "string") return factory.createStringLiteral(data);
    if (typeof data === "boolean") return data ? factory.createTrue() : factory.createFalse();
    return factory.createObjectLiteralExpression(
      Object.entries(data).map(([key, value]) => factory.createPropertyAssignment(key, this.#data(value))),
    );
  }

  #value(value: Value): TS.Expression {
    switch (value.type) {
      case "data":
        return this.#data(value.data);
      case "name":
        return this.variables.get(value.name) ?? this.#factory.createIdentifier(value.name);
      case "helper":
        return this.helper(value.helper);
      case "source":
        return this.sources.get(value.range.end)!;
      case "thunk":
        return this.arrow([], this.#value(value.result));
      case "call":
        return this.#factory.createCallExpression(
          this.#value(value.callee),
          undefined,
          value.args.map((arg) => this.#value(arg)),
        );
    }
  }
}
