// Tells from its text alone that a file has nothing to weave, as most have. It loads no parser.
import { findHeritage, findLinks, keepingLatest, NAME } from "./text-scan.js";

export const PACKAGE_NAME = "async-weave";
export const FUNCTION_NAME = "asyncFunction";

// Not after a quote (a package's scope) or an asterisk (a JSDoc tag), and not JSDoc's `{@link`.
const POSSIBLE_DECORATOR = /@(?<!["']@|\*[ \t]*@)(?!(?<=\{@)link )[\s(]*([\p{ID_Continue}$]*)([/\\]?)/gu;

/** An annotation is imported or declared, so its name also stands somewhere with no `@` before it. */
function isBoundSomewhere(text: string, name: string): boolean {
  for (let index = text.indexOf(name); index >= 0; index = text.indexOf(name, index + 1)) {
    if (text[index - 1] !== "@") return true;
  }
  return false;
}

/** The ascending offsets of each `@` that could begin an annotation. */
export const findPossibleDecorators = keepingLatest((text) => {
  if (!text.includes("@") || !(text.includes("class") || text.includes(PACKAGE_NAME))) return [];
  const offsets: number[] = [];
  const verdicts = new Map<string, boolean>();
  for (const { 1: name = "", 2: commentOrEscape, index } of text.matchAll(POSSIBLE_DECORATOR)) {
    if (!verdicts.has(name)) verdicts.set(name, !!name && isBoundSomewhere(text, name));
    if (commentOrEscape || verdicts.get(name)) offsets.push(index);
  }
  return offsets;
});

/** A place where the text may need weaving, if one of these dotted names leads to the package. */
export interface Lead {
  readonly offset: number;
  readonly names: readonly string[];
}

const CALL = new RegExp(String.raw`((?:\s*\.\s*${NAME})*)[\s)!]*(?:<[^;]{0,200}?>\s*)?\(`, "y");
const IN_ARGUMENTS = /\/\/.*|\/\*[^]*?\*\/|"[^"\n]*"|'[^'\n]*'|=>|\bfunction\b|[()[\]{}]/g;

/** Whether a function is written among the arguments that start at `offset`, bare or in parentheses. */
function takesFunction(text: string, offset: number): boolean {
  const open: string[] = [];
  IN_ARGUMENTS.lastIndex = offset;
  for (let token; (token = IN_ARGUMENTS.exec(text)?.[0]);) {
    if (token === "=>" || token === "function") {
      if (open.every((bracket) => bracket === "(")) return true;
    } else if ("([{".includes(token)) open.push(token);
    else if (")]}".includes(token) && !open.pop()) break;
  }
  return false;
}

/** Calls that hand a function to something imported, which may be `asyncFunction` under another name. */
export function findWrappingCalls(text: string): Lead[] {
  if (!text.includes("=>") && !text.includes("function")) return [];
  const leads = new Map<string, Lead>();
  for (const { name, specifier, isExport } of findLinks(text)) {
    if (isExport || specifier === PACKAGE_NAME || specifier.startsWith("node:")) continue;
    for (let offset = text.indexOf(name); offset >= 0; offset = text.indexOf(name, offset + name.length)) {
      CALL.lastIndex = offset + name.length;
      const members = /[\w$]/.test(text[offset - 1] ?? "") ? undefined : CALL.exec(text)?.[1];
      const callee = name + members?.replace(/\s/g, "");
      if (members === undefined || leads.has(callee) || !takesFunction(text, CALL.lastIndex)) continue;
      leads.set(callee, { offset, names: [callee] });
    }
  }
  return [...leads.values()];
}

export function findSubtypes(text: string): readonly Lead[] {
  return text.includes("class") ? findHeritage(text) : [];
}

/**
 * Offsets at which the file may need weaving, of the first kind that it has: a decorator, a use of `asyncFunction`, a
 * class with a supertype. A host need not analyse a file that has none.
 */
export function findPossibleAnnotations(text: string): readonly number[] {
  const decorators = findPossibleDecorators(text);
  if (decorators.length) return decorators;
  if (text.includes(FUNCTION_NAME)) return [text.indexOf(FUNCTION_NAME)];
  const subtypes = findSubtypes(text);
  return (subtypes.length ? subtypes : findWrappingCalls(text)).map(({ offset }) => offset);
}
