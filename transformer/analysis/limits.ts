// The parser is native code and recursive: deep enough nesting overflows its stack and kills the process. So depth is
// estimated from tokens first. The limits leave it room on a worker thread's stack, which is half the main one's.
import type * as Tokenizer from "../libraries/tokenizer.js";
import { requireDependency } from "../toolchain/own-url.js";

const MAX_CHARACTERS = 4_000_000;
const MAX_NESTING = 1000;

/** In levels. A link of a chain such as `a + b + c` or `a.b().c()` takes far less stack than a bracket does. */
const CHAIN_LINK = 0.2;

/** Tokens after which the rest of the statement is one level deeper, although no bracket opens. */
const DEEPENS =
  /^(?:=>|\*\*|(?:[-+*/%&|^]|\*\*|<<|>>>?|&&|\|\||\?\?)?=|if|for|while|do|with|new|yield|keyof|readonly)$/;
const IS_LINK = /^(?:typeof|void|delete|await|in|instanceof|as|satisfies)$/;
const CONTINUES_STATEMENT = /^(?:else|in|instanceof|as|satisfies|extends)$/;
const HAS_CONDITION = /^(?:if|for|while|with)$/;
const TRIVIA = /^(?:WhiteSpace|LineTerminatorSequence|JSXText|.*Comment)$/;

interface Bracket {
  /** The depth at which each statement or list item directly inside it starts. */
  readonly floor: number;
  readonly holdsCondition: boolean;
  /** Each `<` that may have opened type arguments, in which a comma ends nothing: the depth before it. */
  angles: number[];
}

class DepthEstimate {
  depth = 0;
  readonly #brackets: Bracket[] = [{ floor: 0, holdsCondition: false, angles: [] }];
  #previous = "";
  /** The previous token could be a statement's last. */
  #mayEnd = false;

  add(type: string, value: string, followsLineBreak: boolean): void {
    const isPunctuator = type === "Punctuator" || type === "JSXPunctuator";
    const previous = this.#previous;
    const mayStart = previous === ";" || (!isPunctuator && (followsLineBreak || previous === "}"));
    const continues = CONTINUES_STATEMENT.test(value) || type.includes("Template") || type.startsWith("JSX");
    if ((this.#mayEnd && mayStart && !continues) || value === "case") this.#startStatement();
    this.#previous = value;
    this.#mayEnd = isPunctuator
      ? /^(?:[;>]|\+\+|--)$/.test(value)
      : !DEEPENS.test(value) && !IS_LINK.test(value) && value !== "else";

    if (type === "JSXPunctuator" && value !== "{" && value !== "}") this.#addToTag(previous, value);
    else if (type === "TemplateHead" || (isPunctuator && "([{".includes(value)))
      this.#open(HAS_CONDITION.test(previous));
    else if (type === "TemplateTail" || (isPunctuator && ")]}".includes(value))) this.#close();
    else if (type === "TemplateMiddle" || value === ",") this.#startItem();
    else if (value === "<") this.#innermost.angles.push(this.depth++);
    else if (/^>+$/.test(value))
      this.depth = (this.#innermost.angles.splice(-value.length)[0] ?? this.depth) + CHAIN_LINK;
    else if (value === "?" || value === ":") this.depth += 0.5;
    else if (DEEPENS.test(value)) this.depth++;
    else if (isPunctuator || IS_LINK.test(value) || type === "NoSubstitutionTemplate") this.depth += CHAIN_LINK;
  }

  get #innermost(): Bracket {
    return this.#brackets.at(-1)!;
  }

  #startStatement(): void {
    this.#innermost.angles = [];
    this.#startItem();
  }

  #startItem(): void {
    const { floor, angles } = this.#innermost;
    this.depth = angles.length ? angles.at(-1)! + 1 : floor;
  }

  #open(holdsCondition: boolean): void {
    this.#brackets.push({ floor: ++this.depth, holdsCondition, angles: [] });
  }

  #close(): void {
    if (this.#brackets.length === 1) return;
    const { floor, holdsCondition } = this.#brackets.pop()!;
    this.depth = floor - 1 + (holdsCondition ? 0 : CHAIN_LINK);
    this.#mayEnd = !holdsCondition;
  }

  /** An element is a bracket from its `<` to its `/>` or `</`. Siblings form a list, not a chain. */
  #addToTag(previous: string, value: string): void {
    if (value === "<") return this.#open(false);
    if (value === "/") for (let count = previous === "<" ? 2 : 1; count > 0; count--) this.#close();
    if (value === ">") this.#startItem();
  }
}

export interface Excess {
  readonly offset: number;
  readonly explanation: string;
}

/** Says where and how the text passes a limit, if it does. */
export function findExcess(text: string, hasJsx: boolean): Excess | undefined {
  if (text.length > MAX_CHARACTERS) {
    return { offset: 0, explanation: `has ${text.length} characters, and the limit is ${MAX_CHARACTERS}` };
  }
  // Most files are too short to pass the limit however their tokens are arranged.
  const deepening = text.match(/[([{<?:=*]|\b(?:if|for|while|do|with|new|yield|keyof|readonly)\b/g)?.length ?? 0;
  if (deepening + text.length * CHAIN_LINK <= MAX_NESTING) return undefined;
  const links = text.match(/[^\w\s]|\b(?:typeof|void|delete|await|in|instanceof|as|satisfies)\b/g)?.length ?? 0;
  if (deepening + links * CHAIN_LINK <= MAX_NESTING) return undefined;

  const { jsTokens } = requireDependency("../libraries/tokenizer.js") as typeof Tokenizer;
  const estimate = new DepthEstimate();
  let offset = 0;
  let followsLineBreak = false;
  for (const { type, value } of jsTokens(text, { jsx: hasJsx as true })) {
    if (TRIVIA.test(type)) {
      followsLineBreak ||= type === "LineTerminatorSequence";
    } else {
      estimate.add(type, value, followsLineBreak);
      if (estimate.depth > MAX_NESTING)
        return { offset, explanation: `nests more than ${MAX_NESTING} levels deep here` };
      followsLineBreak = false;
    }
    offset += value.length;
  }
  return undefined;
}
