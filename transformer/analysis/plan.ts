// What the analysis decides and the emitters carry out. Offsets are into the source text, in UTF-16 units.
import type { CallKind } from "../../runtime/support/method.js";
import type { Diagnostic } from "../diagnostics.js";

export const HELPERS_MODULE = "async-weave/helpers";

/** The exports of `async-weave/helpers`. */
export const HELPERS = [
  "site",
  "submit",
  "decorate",
  "field",
  "arrow",
  "keyed",
  "tagAsync",
  "tagPrivate",
  "portable",
  "expose",
  "misuse",
  "wovenFunction",
  "portableFunction",
  "bequeath",
  "inherited",
  "lineage",
  "checkLineage",
  "allPolicies",
  "withPolicies",
  "attemptsPolicy",
  "limitPolicy",
  "uniquePolicy",
  "priorityPolicy",
  "delayPolicy",
] as const;

export type Helper = (typeof HELPERS)[number];

export interface Range {
  readonly start: number;
  readonly end: number;
}

export type Data = string | number | boolean;

/** An expression to generate. `source` is one of the user's, from an annotation. */
export type Value =
  | { readonly type: "data"; readonly data: Data }
  | { readonly type: "object"; readonly entries: readonly (readonly [string, Value])[] }
  | { readonly type: "array"; readonly items: readonly Value[] }
  | { readonly type: "name"; readonly name: string }
  /** A name from the module's top level, which a compiler may turn into `exports.name`. */
  | { readonly type: "variable"; readonly name: string }
  | { readonly type: "this" }
  | { readonly type: "private"; readonly object: Value; readonly name: string }
  | { readonly type: "helper"; readonly helper: Helper }
  | { readonly type: "source"; readonly range: Range }
  | { readonly type: "thunk"; readonly result: Value }
  | { readonly type: "call"; readonly callee: Value; readonly args: readonly Value[] };

/** `const name = value;`, or `value;` if there is no name. */
export interface Statement {
  readonly name?: string;
  readonly value: Value;
}

/** The statement, or the arrow function's expression body, that holds a class and so has its options in scope. */
export interface Anchor extends Range {
  /** A `lone` statement is the body of an `if` or a loop, and needs braces to have neighbours. */
  readonly type: "listed" | "lone" | "arrow-body";
  /** Where text for `before` goes: a blank line above, if there is one. */
  readonly insertAt: number;
  readonly needsSemicolon: boolean;
  readonly before: Statement[];
  readonly after: Statement[];
}

interface MemberRewriteBase {
  /** The member's end, by which the AST emitter finds it. */
  readonly end: number;
  readonly site: string;
  /** The `#private` name to hand to `expose`, in a static block after the member. */
  readonly exposes?: string | undefined;
  /** A computed name's expression, to pass through the `keyed` helper. */
  readonly computedKey?: Range | undefined;
}

/** A parameter of the method that submits. It only lends its name, and its part in the method's `length`. */
export interface OuterParameter {
  readonly name: string;
  readonly form: "plain" | "default" | "rest";
}

/** The method keeps its name, and its parameters and body become an arrow function that it submits. */
export interface MethodRewrite extends MemberRewriteBase {
  readonly shape: "method";
  /** The arrow function is defined as a property of this name, so that stack traces show it. */
  readonly name: string;
  readonly parameters: readonly OuterParameter[];
  readonly asyncKeyword: Range | undefined;
  readonly hasThisParameter: boolean;
  /** From the end of the `(` or the `this` parameter, to past the comma that follows the latter. */
  readonly parameterGap: Range;
  /** From after the `)` to the end of the return type. Before a `=>`, some types would read as a function's. */
  readonly returnType: Range;
}

/** The field's arrow function goes through the `arrow` helper. */
export interface ArrowRewrite extends MemberRewriteBase {
  readonly shape: "arrow";
  readonly initializer: Range;
}

/** The member has other decorators, and gets one more. */
export interface DecoratorRewrite extends MemberRewriteBase {
  readonly shape: "decorator";
  /** The new decorator's place among those that remain, and in the text. */
  readonly index: number;
  readonly insertAt: number;
  /** For a field: the value to pass through the `field` helper. */
  readonly initializer: Range | undefined;
}

export type MemberRewrite = MethodRewrite | ArrowRewrite | DecoratorRewrite;

/** What a class gains besides its rewritten members. */
export interface ClassRewrite {
  readonly end: number;
  /** They follow the class's own, and go at `decoratorsAt` in the text. */
  readonly decorators: Value[];
  readonly decoratorsAt: number;
  /** They come first: a `#private` field if it has a name, else a static block. They go at `membersAt` in the text. */
  readonly members: Statement[];
  readonly membersAt: number;
}

/** A call of `asyncFunction` becomes one of a helper, with one more argument in front. */
export interface FunctionRewrite {
  readonly end: number;
  readonly callee: Range;
  readonly helper: Helper;
  readonly firstArgument: Value;
  readonly argumentsAt: number;
  /** A function that calls itself by its own name loses it to an arrow function around it: `(name) => function ...`. */
  readonly ownName?: { readonly name: string; readonly range: Range; readonly argumentAt: number } | undefined;
}

export interface WovenMethod {
  /** Empty for a function. */
  readonly className: string;
  readonly name: string;
  readonly kind: CallKind;
  /** The executor's name (empty for the default), or the source text of an expression that gives it. */
  readonly executor: string;
  /** Present if the method is portable. */
  readonly id?: string;
  /** The supertype whose annotation it has, if it has none of its own. */
  readonly inheritedFrom?: string;
  /** Its syntax does not show that it returns a promise, so a type checker should. */
  readonly needsTypeCheck: boolean;
  /** The range of a member's name, or of a whole function. */
  readonly range: Range;
}

export interface PlacedDiagnostic extends Diagnostic, Range {}

export interface Plan {
  /** The local name of each helper that the file uses. */
  readonly helpers: Map<Helper, string>;
  readonly importStyle: "import" | "import-equals" | "require";
  /** A name that is free for an `import name = require()`, also with a number after it. */
  readonly importName: string;
  /** The start of the first statement that is not a directive. */
  readonly importAt: number;
  /** Imports that only annotations may have used. A compiler would drop them, and their side effects too. */
  readonly keptImports: Map<number, string>;
  /** Modules that may be imported for their types alone, but hold options that a class here inherits. */
  readonly loadedModules: string[];
  /** A name that is free for the parameter of an `expose` reader. */
  readonly receiverName: string;
  readonly removedDecorators: Range[];
  /** Ends of fields that lack a semicolon and would run into the next member once either of the two is rewritten. */
  readonly semicolons: number[];
  /** Class expressions whose annotation leaves a line break behind, which would end a `return` or a `yield`. */
  readonly parenthesized: Range[];
  /** Outer ones come before those inside them. */
  readonly members: MemberRewrite[];
  readonly classes: ClassRewrite[];
  readonly functions: FunctionRewrite[];
  readonly anchors: Anchor[];
  readonly methods: WovenMethod[];
}

export interface Analysis {
  /** Absent if the file is to stay as it is. */
  readonly plan?: Plan;
  readonly diagnostics: readonly PlacedDiagnostic[];
  /** The other files on which the result depends. */
  readonly dependencies: readonly string[];
}
