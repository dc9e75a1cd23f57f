import { type ParseResult, type Program, parseSync } from "oxc-parser";
import { type Excess, findExcess } from "./limits.js";

/** After a syntax error that the parser cannot get past, the program is empty, and the host reports the error. */
export function parseWithErrors(fileName: string, text: string): ParseResult | Excess {
  const lang = fileName.endsWith(".tsx") ? "tsx" : /\.[cm]?ts$/.test(fileName) ? "ts" : "jsx";
  // Compilers take a shebang after a byte-order mark. The parser does not, so it gets a comment of the same length.
  const parsable = text.startsWith("\uFEFF#!") ? `\uFEFF//${text.slice(3)}` : text;
  return findExcess(parsable, lang !== "ts") ?? parseSync(fileName, parsable, { lang, sourceType: "unambiguous" });
}

export function parse(fileName: string, text: string): Program | Excess {
  const parsed = parseWithErrors(fileName, text);
  return "program" in parsed ? parsed.program : parsed;
}
