import { basename } from "node:path";
import type { Node, Program } from "oxc-parser";
import { formatDiagnostic, type Problem } from "../diagnostics.js";
import type { Project } from "../project/project.js";
import { createLocator, type Position } from "../source-text.js";
import { isShadowed } from "./declared-names.js";
import { type Meaning, MeaningResolver } from "./meaning.js";
import { type ModuleTable, readModuleTable } from "./module-table.js";
import { type Anchor, type Helper, HELPERS, type PlacedDiagnostic, type Plan, type Range, type Value } from "./plan.js";
import { dottedName, type Path, startOf } from "./syntax.js";

/** Everything that a generated name ends with. */
const GENERATED_NAME = String.raw`(?:${HELPERS.join("|")}|options|module|self|\d)\d*`;

/** A prefix with which no generated name occurs anywhere in the text, so none can capture or be captured. */
function freePrefix(text: string): string {
  const unescaped = text.replace(/\\u\{?0*([0-7][\da-f])\}?/gi, (_escape, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  for (let attempt = 0; ; attempt++) {
    const prefix = attempt ? `_w${attempt}_` : "_";
    if (!new RegExp(String.raw`\b${prefix}${GENERATED_NAME}\b`).test(unescaped)) return prefix;
  }
}

/** It can stand in CommonJS and in an ES module, where there is no `require` to call. */
function isImportEquals(node: Node): boolean {
  if (node.type !== "TSImportEqualsDeclaration") return false;
  return node.importKind !== "type" && node.moduleReference.type === "TSExternalModuleReference";
}

/** For a file that imports and exports no value by module syntax. One that only implements a type may be such. */
function importStyleOf(fileName: string, text: string, { body }: Program): Plan["importStyle"] {
  if (body.some(isImportEquals)) return "import-equals";
  const isCommonJs = /\.c[jt]s$/.test(fileName) || /\brequire\s*\(|\bexport\s*=/.test(text);
  return !isCommonJs && body.some(({ type }) => type === "ImportDeclaration") ? "import" : "require";
}

/** What the analysis of one file knows, and the plan that it is building. */
export class FileContext {
  readonly fileName: string;
  readonly text: string;
  readonly program: Program;
  readonly project: Project;
  readonly table: ModuleTable;
  readonly resolver: MeaningResolver;
  readonly plan: Plan;
  readonly diagnostics: PlacedDiagnostic[] = [];
  readonly anchors = new Map<Node, Anchor>();
  /** The method that has each portable id. */
  readonly portableIds = new Map<string, string>();
  readonly locate: (offset: number) => Position;
  readonly #prefix: string;
  readonly #counts = { site: 0, options: 0, self: 0 };

  constructor(fileName: string, text: string, program: Program, project: Project) {
    this.fileName = fileName;
    this.text = text;
    this.program = program;
    this.project = project;
    this.table = readModuleTable(fileName, program.body);
    this.resolver = new MeaningResolver(project, this.table);
    this.locate = createLocator(text);
    this.#prefix = freePrefix(text);
    const firstStatement = program.body.find((statement) => !("directive" in statement && statement.directive));
    this.plan = {
      helpers: new Map(),
      importStyle: this.table.usesModuleSyntax ? "import" : importStyleOf(fileName, text, program),
      importName: this.localName("module"),
      importAt: firstStatement ? startOf(firstStatement) : 0,
      keptImports: new Map(),
      loadedModules: [],
      receiverName: this.localName("self"),
      removedDecorators: [],
      semicolons: [],
      parenthesized: [],
      members: [],
      classes: [],
      functions: [],
      anchors: [],
      methods: [],
    };
  }

  /** What an expression or a type name means where the class at `path` stands. */
  meaningOf(node: Node, path: Path): Meaning | undefined {
    const name = dottedName(node);
    const meaning = name && this.resolver.meaningOf(name);
    return meaning && !isShadowed(path, name[0]!) ? meaning : undefined;
  }

  /** The source of `range` on one line, for a message. */
  quote({ start, end }: Range): string {
    return this.text.slice(start, end).replace(/\s+/g, " ");
  }

  report(problem: Problem, { start, end }: Range): void {
    this.diagnostics.push({ ...problem, fileName: this.fileName, ...this.locate(start), start, end });
  }

  /** The text of the first error after the first `count` diagnostics, for the `misuse` helper to throw. */
  firstErrorSince(count: number): Value | undefined {
    const error = this.diagnostics.slice(count).find(({ severity }) => severity === "error");
    return error && { type: "data", data: formatDiagnostic({ ...error, fileName: basename(error.fileName) }) };
  }

  localName(suffix: Helper | "module" | "self" | number): string {
    return this.#prefix + suffix;
  }

  nextName(stem: "site" | "options" | "self"): string {
    return this.#prefix + stem + this.#counts[stem]++;
  }

  useHelper(helper: Helper): Value {
    this.plan.helpers.set(helper, this.localName(helper));
    return { type: "helper", helper };
  }

  callHelper(helper: Helper, ...args: Value[]): Value {
    return { type: "call", callee: this.useHelper(helper), args };
  }
}
