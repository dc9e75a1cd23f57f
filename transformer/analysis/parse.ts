import { type ParseResult, type ParserOptions, type Program, parseSync } from "oxc-parser";
import { type Excess, findExcess } from "./limits.js";

/**
 * The parser can hand its tree over in shared memory, several times faster than as JSON. That takes a while to warm up
 * and reserves gigabytes of address space, so it starts only once this many characters have been parsed.
 */
let charactersUntilRawTransfer = 40_000;

function parseNatively(fileName: string, text: string, options: ParserOptions): ParseResult {
  if ((charactersUntilRawTransfer -= text.length) < 0) {
    try {
      return parseSync(fileName, text, { ...options, rawTransfer: true });
    } catch {
      // The platform lacks it, the reservation was refused, or the tree is too deep to read by recursion.
      charactersUntilRawTransfer = Infinity;
    }
  }
  return parseSync(fileName, text, options);
}

/** After a syntax error that the parser cannot get past, the program is empty, and the host reports the error. */
export function parseWithErrors(fileName: string, text: string): ParseResult | Excess {
  const lang = fileName.endsWith(".tsx") ? "tsx" : /\.[cm]?ts$/.test(fileName) ? "ts" : "jsx";
  // Compilers take a shebang after a byte-order mark. The parser does not, so it gets a comment of the same length.
  const parsable = text.startsWith("\uFEFF#!") ? `\uFEFF//${text.slice(3)}` : text;
  return findExcess(parsable, lang !== "ts") ?? parseNatively(fileName, parsable, { lang, sourceType: "unambiguous" });
}

export function parse(fileName: string, text: string): Program | Excess {
  const parsed = parseWithErrors(fileName, text);
  return "program" in parsed ? parsed.program : parsed;
}
