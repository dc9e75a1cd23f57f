// Builds TypeScript nodes for a plan's generated statements, and the import of the helpers that they call.
import type TS from "typescript";
import {
  type Data,
  type Helper,
  HELPERS_MODULE,
  type OuterParameter,
  type Plan,
  type Statement,
  type Value,
} from "../analysis/plan.js";
import { isPlainName, PROTOTYPE_KEY } from "./names.js";

/** What TypeScript's own JSX transformer uses to import its runtime. Present in 5 and 6, but not declared. */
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
    const helpers = !plan.helpers.size ? [] : plan.importStyle === "import" ? [this.#import()] : this.#require();
    this.importStatements = [...helpers, ...plan.loadedModules.map((specifier) => this.#load(specifier))];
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

  parameter(name: string, form: OuterParameter["form"] = "plain"): TS.ParameterDeclaration {
    const factory = this.#factory;
    const dots = form === "rest" ? factory.createToken(this.#ts.SyntaxKind.DotDotDotToken) : undefined;
    const initializer = form === "default" ? factory.createVoidZero() : undefined;
    return factory.createParameterDeclaration(undefined, dots, name, undefined, undefined, initializer);
  }

  arrow(parameters: readonly TS.ParameterDeclaration[], body: TS.ConciseBody): TS.ArrowFunction {
    return this.#factory.createArrowFunction(undefined, undefined, parameters, undefined, undefined, body);
  }

  statements(statements: readonly Statement[]): TS.Statement[] {
    return statements.map(({ name, value }) =>
      name ? this.#const(name, this.value(value)) : this.#factory.createExpressionStatement(this.value(value)),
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

  #load(specifier: string): TS.Statement {
    const factory = this.#factory;
    const from = this.#data(specifier);
    if (this.#plan.importStyle !== "require") return factory.createImportDeclaration(undefined, undefined, from);
    return factory.createExpressionStatement(
      factory.createCallExpression(factory.createIdentifier("require"), undefined, [from]),
    );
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
    const size = factory.createNumericLiteral(Math.abs(data));
    return data < 0 ? factory.createPrefixUnaryExpression(this.#ts.SyntaxKind.MinusToken, size) : size;
  }

  object(entries: readonly (readonly [string, TS.Expression])[]): TS.Expression {
    const factory = this.#factory;
    const keyFor = (key: string): TS.PropertyName => {
      if (key === PROTOTYPE_KEY) return factory.createComputedPropertyName(this.#data(key));
      return isPlainName(key) ? factory.createIdentifier(key) : factory.createStringLiteral(key);
    };
    return factory.createObjectLiteralExpression(
      entries.map(([key, value]) => factory.createPropertyAssignment(keyFor(key), value)),
    );
  }

  value(value: Value): TS.Expression {
    const factory = this.#factory;
    switch (value.type) {
      case "data":
        return this.#data(value.data);
      case "object":
        return this.object(value.entries.map(([key, entry]) => [key, this.value(entry)]));
      case "array":
        return factory.createArrayLiteralExpression(value.items.map((item) => this.value(item)));
      case "name":
        return factory.createIdentifier(value.name);
      case "variable":
        return this.variables.get(value.name) ?? factory.createIdentifier(value.name);
      case "this":
        return factory.createThis();
      case "private":
        return factory.createPropertyAccessExpression(
          this.value(value.object),
          factory.createPrivateIdentifier(value.name),
        );
      case "helper":
        return this.helper(value.helper);
      case "source":
        return this.sources.get(value.range.end)!;
      case "thunk":
        return this.arrow([], this.value(value.result));
      case "call":
        return factory.createCallExpression(
          this.value(value.callee),
          undefined,
          value.args.map((arg) => this.value(arg)),
        );
    }
  }
}
