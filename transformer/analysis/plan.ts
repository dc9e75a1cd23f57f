// What the analysis decides and the emitters carry out. Offsets are into the source text, in UTF-16 units.
import type { CallKind } from "../../runtime/support/method.js";
import type { Diagnostic } from "../diagnostics.js";

export const HELPERS_MODULE = "async-weave/helpers";

export type Helper = "site" | "submit" | "decorate" | "field" | "portable" | "expose" | "misuse";

export interface Range {
  readonly start: number;
  readonly end: number;
}

export type Data = string | boolean | { readonly [key: string]: Data };

/** An expression to generate. `source` is one of the user's, from an annotation. */
export type Value =
  | { readonly type: "data"; readonly data: Data }
  | { readonly type: "name"; readonly name: string }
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
}

/** The method keeps its name, and its parameters and body become an arrow function that it submits. */
export interface MethodRewrite extends MemberRewriteBase {
  readonly shape: "method";
  /** Outer parameters, as many as keep the method's `length`. */
  readonly placeholders: readonly string[];
  readonly asyncKeyword: Range | undefined;
  readonly hasThisParameter: boolean;
  /** From the end of the `(` or the `this` parameter, to past the comma that follows the latter. */
  readonly parameterGap: Range;
  /** After the return type, or the `)`. */
  readonly signatureEnd: number;
}

/** The field's arrow function goes inside one that submits it. */
export interface ArrowRewrite extends MemberRewriteBase {
  readonly shape: "arrow";
  readonly placeholders: readonly string[];
  readonly rest: string;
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

export interface WovenMethod {
  readonly className: string;
  readonly name: string;
  readonly kind: CallKind;
  /** The executor's name (empty for the default), or the source text of an expression that gives it. */
  readonly executor: string;
  /** Present if the method is portable. */
  readonly id?: string;
  /** Its syntax does not show that it returns a promise, so a type checker should. */
  readonly needsTypeCheck: boolean;
  /** The range of its name. */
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
  /** A name that is free for the parameter of an `expose` reader. */
  readonly receiverName: string;
  readonly removedDecorators: Range[];
  /** Ends of fields that lack a semicolon and would run into the next member once either of the two is rewritten. */
  readonly semicolons: number[];
  /** Class expressions whose annotation leaves a line break behind, which would end a `return` or a `yield`. */
  readonly parenthesized: Range[];
  /** Outer ones come before those inside them. */
  readonly members: MemberRewrite[];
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
