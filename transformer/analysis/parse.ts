import { type Program, parseSync } from "oxc-parser";

/** After a syntax error that the parser cannot get past, the program is empty, and the host reports the error. */
export function parse(fileName: string, text: string): Program {
  const lang = fileName.endsWith(".tsx") ? "tsx" : /\.[cm]?ts$/.test(fileName) ? "ts" : "jsx";
  // Compilers take a shebang after a byte-order mark. The parser does not, so it gets a comment of the same length.
  const parsable = text.startsWith("\uFEFF#!") ? `\uFEFF//${text.slice(3)}` : text;
  return parseSync(fileName, parsable, { lang, sourceType: "unambiguous" }).program;
}
