import { readFileSync } from "node:fs";

export interface Position {
  readonly line: number;
  readonly column: number;
}

/** Reads a file as TypeScript does: UTF-16 if a byte-order mark says so, else UTF-8, and without the mark. */
export function readSource(fileName: string): string {
  // Node has a quick path for this, and a UTF-16 mark is the rare start that is not valid UTF-8.
  const text = readFileSync(fileName, "utf8");
  if (text[0] !== "\uFFFD") return text[0] === "\uFEFF" ? text.slice(1) : text;
  const bytes = readFileSync(fileName);
  const mark = bytes.length > 1 ? bytes.readUInt16BE(0) : 0;
  return new TextDecoder(mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8").decode(bytes);
}

/** Gives a function from an offset to its line and column, both from 1. Columns count UTF-16 units, as editors do. */
export function createLocator(text: string): (offset: number) => Position {
  let lineStarts: number[] | undefined;
  return (offset) => {
    lineStarts ??= [
      text.startsWith("\uFEFF") ? 1 : 0,
      ...Array.from(text.matchAll(/\r\n|[\n\r\u2028\u2029]/g), (match) => match.index + match[0].length),
    ];
    const line = Math.max(countUpTo(lineStarts, offset), 1);
    return { line, column: Math.max(offset - lineStarts[line - 1]!, 0) + 1 };
  };
}

/** How many of the ascending `offsets` are at most `limit`. */
export function countUpTo(offsets: readonly number[], limit: number): number {
  let low = 0;
  for (let high = offsets.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (offsets[middle]! <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

const SOURCE_FILE = /\.[cm]?[jt]sx?$/;
const DECLARATION_FILE = /\.d\.(?:[^./\\]+\.)?[cm]?ts$/;
const TYPESCRIPT_FILE = /\.[cm]?tsx?$/;

export function isDeclarationFile(fileName: string): boolean {
  return DECLARATION_FILE.test(fileName);
}

/** Declaration files are too. */
export function isTypeScriptFile(fileName: string): boolean {
  return TYPESCRIPT_FILE.test(fileName);
}

/** Whether a file is in a language that needs a compiler, whatever it holds. */
export function neverRunsAsItIs(fileName: string): boolean {
  return isTypeScriptFile(fileName) || fileName.endsWith(".jsx");
}

export function isInstalled(path: string): boolean {
  return /[/\\]node_modules[/\\]/.test(path);
}

/** Whether a file may be some package's output, as opposed to the project's own TypeScript. */
export function isBuilt(fileName: string): boolean {
  return isInstalled(fileName) || isDeclarationFile(fileName) || /\.[cm]?js$/.test(fileName);
}

/** Whether the build should look into a file. Of installed packages, only those that ship raw TypeScript are source. */
export function isWeavable(fileName: string): boolean {
  if (!SOURCE_FILE.test(fileName) || DECLARATION_FILE.test(fileName)) return false;
  return isTypeScriptFile(fileName) || !isInstalled(fileName);
}
