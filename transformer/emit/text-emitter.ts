// Carries out a plan on the source text. The result is still TypeScript, and has the lines that the source had.
import MagicString from "magic-string";
import {
  type Anchor,
  type ClassRewrite,
  type Data,
  type FunctionRewrite,
  HELPERS_MODULE,
  type MemberRewrite,
  type OuterParameter,
  type Plan,
  type Range,
  type Statement,
  type Value,
} from "../analysis/plan.js";
import { isPlainName, PROTOTYPE_KEY } from "./names.js";

function printData(data: Data): string {
  if (typeof data !== "string") return String(data);
  return JSON.stringify(data).replace(/[\u2028\u2029]/g, (separator) => `\\u${separator.charCodeAt(0).toString(16)}`);
}

function printKey(key: string): string {
  return key === PROTOTYPE_KEY ? `[${printData(key)}]` : isPlainName(key) ? key : printData(key);
}

function printParameter({ name, form }: OuterParameter): string {
  return form === "rest" ? `...${name}` : form === "default" ? `${name} = void 0` : name;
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
      if (member.returnType.end > member.returnType.start) this.#remove(member.returnType, true);
    }
    for (const { callee, helper, ownName } of plan.functions) {
      const lineBreaks = text.slice(callee.start, callee.end).replace(/[^\n\r]/g, "");
      this.output.update(callee.start, callee.end, plan.helpers.get(helper) + lineBreaks);
      if (ownName) this.#remove(ownName.range);
    }
    this.#addImports();
    for (const end of plan.semicolons) this.output.prependLeft(end, ";");
    for (const rewrite of plan.classes) this.#addToClass(rewrite);
    for (const rewrite of plan.functions) this.#addArguments(rewrite);
    for (const member of plan.members) this.#rewrite(member);
    plan.anchors.forEach((anchor, index) => this.#surround(anchor, ...printed[index]!));
    for (const range of plan.parenthesized) this.#wrap(range, "(", ")");
  }

  #remove({ start, end }: Range, keepsSpace = false): void {
    let dropped = this.#text.slice(start, end);
    if (/[\n\r]/.test(dropped)) {
      for (let offset = start; offset < end; offset++) {
        const moved = this.#moved.get(offset);
        if (moved) dropped = this.#text.slice(start, moved.start) + this.#text.slice(moved.end, end);
      }
    }
    const spaces = this.#text[end] === " " && !keepsSpace ? 1 : 0;
    // A word before the range must stay apart from the one after it.
    const separator = /[\w$]/.test(this.#text[start - 1] ?? "") ? " " : "";
    const replacement = dropped.replace(/[^\n\r]/g, "") || separator;
    if (replacement) this.output.update(start, end, replacement);
    else this.output.remove(start, end + spaces);
  }

  #addImports(): void {
    const { helpers, importStyle, importName, importAt, keptImports, loadedModules } = this.#plan;
    const separator = importStyle === "import" ? " as " : ": ";
    const names = [...helpers].map(([helper, local]) => helper + separator + local).join(", ");
    if (names) this.output.appendRight(importAt, printImport(importStyle, HELPERS_MODULE, importName, names));
    [...keptImports, ...loadedModules.map((specifier) => [importAt, specifier] as const)].forEach(
      ([at, specifier], index) => {
        this.output.appendRight(at, printImport(importStyle, specifier, importName + index));
      },
    );
  }

  #wrap({ start, end }: Range, opening: string, closing: string): void {
    this.output.appendRight(start, opening).prependLeft(end, closing);
  }

  #addToClass({ decorators, decoratorsAt, members, membersAt }: ClassRewrite): void {
    for (const decorator of decorators) this.output.appendLeft(decoratorsAt, ` @${this.#printValue(decorator)} `);
    for (const { name, value } of members) {
      const printed = this.#printValue(value);
      this.output.appendLeft(membersAt, name ? ` ${name} = ${printed};` : ` static { ${printed}; }`);
    }
  }

  #addArguments({ firstArgument, argumentsAt, ownName }: FunctionRewrite): void {
    this.output.appendLeft(argumentsAt, `${this.#printValue(firstArgument)}, `);
    if (ownName) this.output.appendLeft(ownName.argumentAt, `(${ownName.name}) => `);
  }

  #rewrite(member: MemberRewrite): void {
    const { helpers, receiverName: self } = this.#plan;
    const { site, end, exposes, computedKey } = member;
    if (computedKey) this.#wrap(computedKey, `${helpers.get("keyed")}(${site}, `, ")");
    if (exposes)
      this.output.prependLeft(end, ` static { ${helpers.get("expose")}(${site}, (${self}) => ${self}.${exposes}); }`);
    if (member.shape === "method") {
      const { name, parameters, hasThisParameter, asyncKeyword, parameterGap, returnType } = member;
      const outer = [...(hasThisParameter ? [""] : []), ...parameters.map(printParameter)].join(", ");
      const opening = `${helpers.get("submit")}(${site}, this, arguments, { ${printKey(name)}: `;
      const access = isPlainName(name) ? `.${name}` : `[${printData(name)}]`;
      this.output.appendLeft(parameterGap.start, `${outer}) { return ${opening}${asyncKeyword ? "async " : ""}(`);
      this.output.appendLeft(returnType.start, " =>").prependLeft(end, ` }${access}); }`);
    } else if (member.shape === "arrow") {
      this.#wrap(member.initializer, `${helpers.get("arrow")}(${site}, this, `, ")");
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
      case "object": {
        const entries = value.entries.map(([key, entry]) => `${printKey(key)}: ${this.#printValue(entry)}`);
        return entries.length ? `{ ${entries.join(", ")} }` : "{}";
      }
      case "array":
        return `[${value.items.map((item) => this.#printValue(item)).join(", ")}]`;
      case "name":
      case "variable":
        return value.name;
      case "this":
        return "this";
      case "private":
        return `${this.#printValue(value.object)}.${value.name}`;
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
