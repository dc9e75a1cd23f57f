// One module, as the scout sees it. Each part is worked out when it is first needed.
import { isWeavable } from "../source-text.js";
import { findPossibleDecorators } from "./prefilter.js";
import { findHeritage, findLinks, type Link, NAME, readList } from "./text-scan.js";

// The name is only looked at: if the keyword ends a comment, the "name" is the next line's own keyword.
const DEFINITION = new RegExp(
  String.raw`\b(const|let|var|type|import|class|interface|function|namespace)\s+(?=(${NAME}))|\bexport\s*(?:default\b|=)|\bexport\s*(?:type\s*)?(\{[^{}]*\})(?!\s*from)|\b(?:const|let|var)\s*(\{[^{};]*\})`,
  "g",
);
/** The `b` of `const a = 1, b = 2`, or the pattern in its place. */
const LATER_DECLARATOR = new RegExp(String.raw`,\s*(?:(${NAME})|(\{[^{};]*\}))(?=\s*(?::[^=;,(){}]*)?=(?![=>]))`, "g");

/** How a module comes by a name, other than by importing it. `at` is where the text that says what it is starts. */
export type Definition =
  { readonly keyword: string; readonly at: number; readonly member?: string } | { readonly alias: string };

export class Outline {
  readonly fileName: string;
  readonly text: string;
  #links: readonly Link[] | undefined;
  #definitions: Map<string, Definition[]> | undefined;
  #supertypes: string[] | undefined;
  #isDecorated: boolean | undefined;

  constructor(fileName: string, text: string) {
    this.fileName = fileName;
    this.text = text;
  }

  get links(): readonly Link[] {
    return (this.#links ??= findLinks(this.text));
  }

  /** Those of all its classes and interfaces. */
  get supertypes(): readonly string[] {
    return (this.#supertypes ??= [...new Set(findHeritage(this.text).flatMap(({ names }) => names))]);
  }

  get isDecorated(): boolean {
    return (this.#isDecorated ??= isWeavable(this.fileName) && findPossibleDecorators(this.text).length > 0);
  }

  mayDeclare(name: string): boolean {
    return ["class", "interface", "const", "type"].some((keyword) => this.text.includes(`${keyword} ${name}`));
  }

  definitionsOf(name: string): readonly Definition[] {
    return (this.#definitions ??= this.#findDefinitions()).get(name) ?? [];
  }

  #findDefinitions(): Map<string, Definition[]> {
    const found = new Map<string, Definition[]>();
    const add = (name: string, definition: Definition): void => {
      if (!found.get(name)?.push(definition)) found.set(name, [definition]);
    };
    const addPattern = (pattern: string, at: number): void => {
      for (const [member, local] of readList(pattern)) add(local, { keyword: "const", at, member });
    };
    for (const { 0: whole, 1: keyword, 2: name, 3: exported, 4: pattern, index } of this.text.matchAll(DEFINITION)) {
      const at = index + whole.length + (name?.length ?? 0);
      if (exported) for (const [alias, outside] of readList(exported)) add(outside, { alias });
      else if (pattern) addPattern(pattern, at);
      else add(name ?? "default", { keyword: keyword ?? "default", at });
    }
    for (const { 0: whole, 1: name, 2: pattern, index } of this.text.matchAll(LATER_DECLARATOR)) {
      const at = index + whole.length;
      if (name) add(name, { keyword: "const", at });
      else addPattern(pattern!, at);
    }
    return found;
  }
}
