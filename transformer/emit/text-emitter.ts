// Carries out a plan on the source text. The result is still TypeScript, and has the lines that the source had.
import MagicString from "magic-string";
import {
  type Anchor,
  type Data,
  HELPERS_MODULE,
  type MemberRewrite,
  type Plan,
  type Range,
  type Statement,
  type Value,
} from "../analysis/plan.js";

function printData(data: Data): string {
  if (typeof data !== "object") {
    return JSON.stringify(data).replace(/[\u2028\u2029]/g, (separator) => `\\u${separator.charCodeAt(0).toString(16)}`);
  }
  const entries = Object.entries(data).map(([key, value]) => `${key}: ${printData(value)}`);
  return entries.length ? `{ ${entries.join(", ")} }` : "{}";
}

/** With no `names`, the module is loaded for its side effects. */
function printImport(style: Plan["importStyle"], specifier: string, freeName: string, names?: string): string {
  const from = printData(specifier);
  if (style === "import") return names ? `import { ${names} } from ${from}; ` : `import ${from}; `;
  const binding = names ? `const { ${names} } = ` : "";
  if (style === "require") return `${binding}require(${from}); `;
  return `import ${freeName} = require(${from}); ${binding || "void "}${freeName}; `;
}

class TextEmitter {
  readonly output: MagicString;
  readonly #text: string;
  readonly #plan: Plan;
  /** Starts of the expressions that moved before their class, taking their line breaks along. */
  readonly #moved = new Map<number, Range>();

  constructor(text: string, plan: Plan) {
    this.output = new MagicString(text);
    this.#text = text;
    this.#plan = plan;
    // Removal wipes what was inserted at a range's edges, so it comes first. Then outer edits come before inner ones.
    const printed = plan.anchors.map(({ before, after }) => [this.#print(before), this.#print(after)] as const);
    for (const decorator of plan.removedDecorators) this.#remove(decorator);
    for (const member of plan.members) {
      if (member.shape !== "method") continue;
      if (member.asyncKeyword) this.#remove(member.asyncKeyword);
      if (member.parameterGap.end > member.parameterGap.start) this.#remove(member.parameterGap);
    }
    this.#addImports();
    for (const end of plan.semicolons) this.output.prependLeft(end, ";");
    for (const member of plan.members) this.#rewrite(member);
    plan.anchors.forEach((anchor, index) => this.#surround(anchor, ...printed[index]!));
    for (const range of plan.parenthesized) this.#wrap(range, "(", ")");
  }

  #remove({ start, end }: Range): void {
    let dropped = this.#text.slice(start, end);
    if (/[\n\r]/.test(dropped)) {
      for (let offset = start; offset < end; offset++) {
        const moved = this.#moved.get(offset);
        if (moved) dropped = this.#text.slice(start, moved.start) + this.#text.slice(moved.end, end);
      }
    }
    const spaces = this.#text[end] === " " ? 1 : 0;
    // A word before the range must stay apart from the one after it.
    const separator = /[\w$]/.test(this.#text[start - 1] ?? "") ? " " : "";
    const replacement = dropped.replace(/[^\n\r]/g, "") || separator;
    if (replacement) this.output.update(start, end, replacement);
    else this.output.remove(start, end + spaces);
  }

  #addImports(): void {
    const { helpers, importStyle, importName, importAt, keptImports } = this.#plan;
    const separator = importStyle === "import" ? " as " : ": ";
    const names = [...helpers].map(([helper, local]) => helper + separator + local).join(", ");
    if (names) this.output.appendRight(importAt, printImport(importStyle, HELPERS_MODULE, importName, names));
    [...keptImports].forEach(([at, specifier], index) => {
      this.output.appendRight(at, printImport(importStyle, specifier, importName + index));
    });
  }

  #wrap({ start, end }: Range, opening: string, closing: string): void {
    this.output.appendRight(start, opening).prependLeft(end, closing);
  }

  #rewrite(member: MemberRewrite): void {
    const { helpers, receiverName: self } = this.#plan;
    const { site, end, exposes } = member;
    const submit = `${helpers.get("submit")}(${site}, this`;
    if (exposes)
      this.output.prependLeft(end, ` static { ${helpers.get("expose")}(${site}, (${self}) => ${self}.${exposes}); }`);
    if (member.shape === "method") {
      const { placeholders, hasThisParameter, asyncKeyword, parameterGap, signatureEnd } = member;
      const outer = (hasThisParameter ? ["", ...placeholders] : placeholders).join(", ");
      this.output.appendLeft(
        parameterGap.start,
        `${outer}) { return ${submit}, arguments, ${asyncKeyword ? "async " : ""}(`,
      );
      this.output.appendLeft(signatureEnd, " =>").prependLeft(end, "); }");
    } else if (member.shape === "arrow") {
      const parameters = [...member.placeholders, `...${member.rest}`].join(", ");
      const args = member.placeholders.length ? `[${parameters}]` : member.rest;
      this.#wrap(member.initializer, `(${parameters}) => ${submit}, ${args}, `, ")");
    } else {
      const gap = /\s/.test(this.#text[member.insertAt - 1]!) ? "" : " ";
      this.output.appendRight(member.insertAt, `${gap}@${helpers.get("decorate")}(${site}) `);
      if (member.initializer) this.#wrap(member.initializer, `${helpers.get("field")}(${site}, `, ")");
    }
  }

  #surround(anchor: Anchor, before: string, after: string): void {
    if (anchor.type === "arrow-body") return this.#wrap(anchor, `{ ${before} return `, "; }");
    const following = after && `${anchor.needsSemicolon ? ";" : ""} ${after}`;
    if (anchor.type === "lone") return this.#wrap(anchor, `{ ${before} `, `${following} }`);
    if (before) this.output.appendRight(anchor.insertAt, anchor.insertAt === anchor.start ? `${before} ` : before);
    this.output.prependLeft(anchor.end, following);
  }

  #print(statements: readonly Statement[]): string {
    return statements
      .map(({ name, value }) => `${name ? `const ${name} = ` : ""}${this.#printValue(value)};`)
      .join(" ");
  }

  #printValue(value: Value): string {
    switch (value.type) {
      case "data":
        return printData(value.data);
      case "name":
        return value.name;
      case "helper":
        return this.#plan.helpers.get(value.helper)!;
      case "source":
        this.#moved.set(value.range.start, value.range);
        return this.#text.slice(value.range.start, value.range.end);
      case "thunk":
        return `() => (${this.#printValue(value.result)})`;
      case "call":
        return `${this.#printValue(value.callee)}(${value.args.map((arg) => this.#printValue(arg)).join(", ")})`;
    }
  }
}

/** A version 3 source map. */
export interface SourceMap {
  version: 3;
  sources: string[];
  sourcesContent: string[];
  names: string[];
  mappings: string;
}

export interface EmittedText {
  readonly code: string;
  /** Making the map costs more than the edits, and not every host wants it. */
  createMap(source: string): SourceMap;
}

export function emitText(text: string, plan: Plan): EmittedText {
  const { output } = new TextEmitter(text, plan);
  return {
    code: output.toString(),
    createMap(source) {
      const { names, mappings } = output.generateMap({ hires: "boundary" });
      return { version: 3, sources: [source], sourcesContent: [text], names, mappings };
    },
  };
}
