// What regular expressions can tell of a module. They find too much, never less than ordinary code holds, and only
// decide which files are worth parsing.

/** A name that a module takes from another. An empty `path` is that module itself. */
export interface Link {
  /** `*` for `export * from`. */
  readonly name: string;
  readonly specifier: string;
  readonly path: readonly string[];
  readonly isExport: boolean;
}

export const NAME = String.raw`[\w$\u0080-\uffff]+`;
const COMMENT = String.raw`\/\/[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/`;
const GAP = String.raw`(?:\s|${COMMENT})*`;
const LIST = String.raw`\{(?:[^{}/;]|${COMMENT})*\}`;
// A comment can end in "import" or "export", and the next line's keyword is then no default import.
const FROM = new RegExp(
  String.raw`\b(import|export)\b${GAP}(?:type\b${GAP})?(?:(?!(?:import|export)\b(?!\$))(${NAME})${GAP},?${GAP})??(${LIST}|\*(?:\s*as\s+${NAME})?)?${GAP}\bfrom${GAP}["']([^"'\n]+)["']`,
  "g",
);
const REQUIRE = new RegExp(
  String.raw`\b(?:const|let|var|import)\s*(${LIST}|\b${NAME})\s*=\s*(?:require|await\s+import)\s*\(\s*["']([^"'\n]+)["']`,
  "g",
);
const COMMENTS = new RegExp(COMMENT, "g");

/** Each item of `{ a, b as c, d: e }`, as the name outside and the name inside. */
export function readList(list: string): (readonly [original: string, name: string])[] {
  return list
    .replace(COMMENTS, " ")
    .slice(1, -1)
    .split(",")
    .map((item) =>
      item
        .trim()
        .replace(/^type\s+(?!as\b)/, "")
        .replace(/["']/g, "")
        .split(/\s+as\s+|\s*:\s*/),
    )
    .flatMap(([original, name = original]) => (original ? [[original, name!] as const] : []));
}

function scanLinks(text: string): Link[] {
  const links: Link[] = [];
  const add = (clause: string, specifier: string, isExport: boolean): void => {
    if (clause[0] !== "{") links.push({ name: clause.replace(/^\*\s*as\s+/, ""), specifier, path: [], isExport });
    else for (const [original, name] of readList(clause)) links.push({ name, specifier, path: [original], isExport });
  };
  for (const [, keyword, byDefault, clause, specifier = ""] of text.includes("from") ? text.matchAll(FROM) : []) {
    if (byDefault) links.push({ name: byDefault, specifier, path: ["default"], isExport: false });
    if (clause) add(clause, specifier, keyword === "export");
  }
  if (!text.includes("require") && !text.includes("await import")) return links;
  for (const [, clause, specifier] of text.matchAll(REQUIRE)) add(clause!, specifier!, false);
  return links;
}

/** A host's filter, the analysis and the scout each ask about the same text in turn. */
export function keepingLatest<Item>(scan: (text: string) => Item[]): (text: string) => readonly Item[] {
  let latest: { text: string; items: Item[] } | undefined;
  return (text) => (latest?.text === text ? latest : (latest = { text, items: scan(text) })).items;
}

export const findLinks = keepingLatest(scanLinks);

const HERITAGE_KEYWORD = /\b(?:extends|implements)\b/g;
const TOKEN = new RegExp(String.raw`${COMMENT}|"[^"\n]*"|'[^'\n]*'|=>|(${NAME}(?:${GAP}\.${GAP}${NAME})*)|\S`, "g");
/** More than any list of supertypes has, so that the word in a comment costs little. */
const MAX_TOKENS = 400;

/** The dotted names from `start` to the first of `ends` outside brackets. Gives none if a bracket closes first. */
export function namesUntil(text: string, start: number, ends: string): { names: string[]; end?: string } {
  const names: string[] = [];
  TOKEN.lastIndex = start;
  for (let depth = 0, count = 0, match; depth >= 0 && count < MAX_TOKENS && (match = TOKEN.exec(text)); count++) {
    const [token, name] = match;
    if (name) names.push(name.includes(".") ? name.replace(COMMENTS, "").replace(/\s/g, "") : name);
    else if (token.length > 1) continue;
    else if (!depth && ends.includes(token)) return { names, end: token };
    else if ("<([{".includes(token)) depth++;
    else if (">)]}".includes(token)) depth--;
  }
  return { names };
}

/** Each `extends` or `implements` that may be a class's or an interface's, with the dotted names that follow it. */
export const findHeritage = keepingLatest((text) => {
  if (!text.includes("extends") && !text.includes("implements")) return [];
  return [...text.matchAll(HERITAGE_KEYWORD)].flatMap(({ 0: keyword, index }) => {
    const { names, end } = namesUntil(text, index + keyword.length, "{;?");
    return end === "{" && names.length ? [{ offset: index, names }] : [];
  });
});
