// Chooses the shape of a woven member, and finds the offsets that the text emitter needs.
import type { Decorator, Node } from "oxc-parser";
import type { AnnotationUse } from "./annotation-use.js";
import type { FileContext } from "./file-context.js";
import { type Callable, parameterDecorators } from "./member.js";
import type { DecoratorRewrite, MemberRewrite, MethodRewrite, Range } from "./plan.js";
import { skipComma, skipTrivia } from "./syntax.js";

function isThisParameter(parameter: Node | undefined): boolean {
  return parameter?.type === "Identifier" && parameter.name === "this";
}

/** A function's `length` counts its parameters up to the first default or rest. */
function placeholdersFor(file: FileContext, parameters: readonly Node[]): string[] {
  const real = parameters.filter((parameter) => !isThisParameter(parameter));
  const stop = real.findIndex(({ type }) => type === "AssignmentPattern" || type === "RestElement");
  return real.slice(0, stop < 0 ? undefined : stop).map((_parameter, index) => file.localName(index));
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
    placeholders: placeholdersFor(file, params),
    asyncKeyword: async ? findAsyncKeyword(text, callable) : undefined,
    hasThisParameter,
    parameterGap: { start: gapStart, end: skipComma(text, gapStart) },
    signatureEnd: returnType?.end ?? closing + 1,
  };
}

function planDecoratorShape(
  file: FileContext,
  { member, initializer }: Callable,
  site: string,
  use: AnnotationUse,
  others: readonly Decorator[],
): DecoratorRewrite {
  file.useHelper("decorate");
  if (initializer) file.useHelper("field");
  // A field's decorators wrap its value first to last, the reverse of a method's.
  const outermost = initializer ? member.decorators.at(-1)!.end : member.start;
  const insertAt = use.asWritten && member.decorators.includes(use.decorator) ? use.decorator.start : outermost;
  const index = others.filter((decorator) => decorator.start < insertAt).length;
  return { shape: "decorator", end: member.end, site, index, insertAt, initializer };
}

/** `others` are the member's decorators that are not annotations. */
export function planRewrite(
  file: FileContext,
  callable: Callable,
  site: string,
  use: AnnotationUse,
  others: readonly Decorator[],
): MemberRewrite {
  const { member, method, initializer } = callable;
  if (others.length || parameterDecorators(member).length) return planDecoratorShape(file, callable, site, use, others);
  if (!initializer) return planMethodShape(file, callable, site);
  file.useHelper("submit");
  const placeholders = placeholdersFor(file, method.params);
  return { shape: "arrow", end: member.end, site, placeholders, rest: file.localName("rest"), initializer };
}
