// Chooses the shape of a woven member, and finds the offsets that the text emitter needs.
import type { Decorator, Node } from "oxc-parser";
import type { AnnotationUse } from "./annotation-use.js";
import type { FileContext } from "./file-context.js";
import { type Callable, memberName, parameterDecorators } from "./member.js";
import type { DecoratorRewrite, MemberRewrite, MethodRewrite, OuterParameter, Range } from "./plan.js";
import { keyName, skipComma, skipTrivia } from "./syntax.js";

function isThisParameter(parameter: Node | undefined): boolean {
  return parameter?.type === "Identifier" && parameter.name === "this";
}

/** The names are the user's, for libraries that inject by name. Defaults and patterns are left to the task. */
function outerParameters(file: FileContext, parameters: readonly Node[]): OuterParameter[] {
  return parameters
    .filter((parameter) => !isThisParameter(parameter))
    .map((parameter, index) => {
      const [form, target] =
        parameter.type === "AssignmentPattern"
          ? (["default", parameter.left] as const)
          : parameter.type === "RestElement"
            ? (["rest", parameter.argument] as const)
            : (["plain", parameter] as const);
      return { name: target.type === "Identifier" ? target.name : file.localName(index), form };
    });
}

/** Has the site told of the member's key, if only the running program can know it. */
function captureKey(file: FileContext, { member: { key, computed } }: Callable): Range | undefined {
  if (keyName(key, computed) !== undefined) return undefined;
  file.useHelper("keyed");
  return { start: key.start, end: key.end };
}

function findAsyncKeyword(text: string, { member }: Callable): Range {
  const word = /\w+/y;
  word.lastIndex = member.decorators.at(-1)?.end ?? member.start;
  for (;;) {
    const start = (word.lastIndex = skipTrivia(text, word.lastIndex));
    if (word.exec(text)![0] === "async") return { start, end: word.lastIndex };
  }
}

function planMethodShape(file: FileContext, callable: Callable, site: string): MethodRewrite {
  const { text } = file;
  const { params, typeParameters, returnType, start, async } = callable.method;
  const hasThisParameter = isThisParameter(params[0]);
  const afterOpening = skipTrivia(text, typeParameters?.end ?? start) + 1;
  const gapStart = hasThisParameter ? params[0]!.end : afterOpening;
  const lastParameter = params.at(-1);
  const closing = skipTrivia(text, lastParameter ? skipComma(text, lastParameter.end) : afterOpening);
  file.useHelper("submit");
  return {
    shape: "method",
    end: callable.member.end,
    site,
    computedKey: async ? captureKey(file, callable) : undefined,
    name: memberName(file, callable.member),
    parameters: outerParameters(file, params),
    asyncKeyword: async ? findAsyncKeyword(text, callable) : undefined,
    hasThisParameter,
    parameterGap: { start: gapStart, end: skipComma(text, gapStart) },
    returnType: { start: closing + 1, end: returnType?.end ?? closing + 1 },
  };
}

function planDecoratorShape(
  file: FileContext,
  { member, initializer }: Callable,
  site: string,
  use: AnnotationUse | undefined,
  others: readonly Decorator[],
): DecoratorRewrite {
  file.useHelper("decorate");
  if (initializer) file.useHelper("field");
  // A field's decorators wrap its value first to last, the reverse of a method's.
  const outermost = initializer ? member.decorators.at(-1)!.end : member.start;
  const insertAt = use?.asWritten && member.decorators.includes(use.decorator) ? use.decorator.start : outermost;
  const index = others.filter((decorator) => decorator.start < insertAt).length;
  return { shape: "decorator", end: member.end, site, index, insertAt, initializer };
}

/** `others` are the member's decorators that are not annotations. */
export function planRewrite(
  file: FileContext,
  callable: Callable,
  site: string,
  use: AnnotationUse | undefined,
  others: readonly Decorator[],
): MemberRewrite {
  const { member, initializer } = callable;
  if (others.length || parameterDecorators(member).length) return planDecoratorShape(file, callable, site, use, others);
  if (!initializer) return planMethodShape(file, callable, site);
  file.useHelper("arrow");
  return { shape: "arrow", end: member.end, site, computedKey: captureKey(file, callable), initializer };
}
