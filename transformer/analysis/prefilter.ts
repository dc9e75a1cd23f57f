import { PACKAGE_NAME } from "./meaning.js";

// Not after a quote (a package's scope) or an asterisk (a JSDoc tag).
const POSSIBLE_DECORATOR = /@(?<!["']@|\*[ \t]*@)[\s(]*([\p{ID_Continue}$]*)([/\\]?)/gu;

/** An annotation is imported or declared, so its name also stands somewhere with no `@` before it. */
function isBoundSomewhere(text: string, name: string): boolean {
  for (let index = text.indexOf(name); index >= 0; index = text.indexOf(name, index + 1)) {
    if (text[index - 1] !== "@") return true;
  }
  return false;
}

/** The ascending offsets of each `@` that could begin an annotation. A file with none is not parsed. */
export function findPossibleAnnotations(text: string): number[] {
  if (!text.includes("@") || !(text.includes("class") || text.includes(PACKAGE_NAME))) return [];
  const offsets: number[] = [];
  const verdicts = new Map<string, boolean>();
  for (const { 1: name = "", 2: commentOrEscape, index } of text.matchAll(POSSIBLE_DECORATOR)) {
    if (!verdicts.has(name)) verdicts.set(name, !!name && isBoundSomewhere(text, name));
    if (commentOrEscape || verdicts.get(name)) offsets.push(index);
  }
  return offsets;
}
