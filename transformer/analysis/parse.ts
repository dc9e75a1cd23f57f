import type { ParseResult, ParserOptions, Program } from "oxc-parser";
import { type Excess, findExcess } from "./limits.js";
import { oxc } from "./oxc.js";

// The parser can hand its tree over in shared memory, several times faster than as JSON. That is slow to warm up, and
// reserves gigabytes of address space, which makes V8 collect the whole heap: too dear beside a compiler's program.
const RAW_AFTER_CHARACTERS = 40_000;
const RAW_BELOW_HEAP_BYTES = 48 * 2 ** 20;

let charactersParsed = 0;
let usesRawTransfer: boolean | undefined;

function parseNatively(fileName: string, text: string, options: ParserOptions): ParseResult {
  const { parseSync } = oxc();
  charactersParsed += text.length;
  if (charactersParsed > RAW_AFTER_CHARACTERS)
    usesRawTransfer ??= process.memoryUsage().heapUsed < RAW_BELOW_HEAP_BYTES;
  if (usesRawTransfer) {
    try {
      return parseSync(fileName, text, { ...options, rawTransfer: true });
    } catch {
      // The platform lacks it, the reservation was refused, or the tree is too deep to read by recursion.
      usesRawTransfer = false;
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
