// Which kind of module a file is. The answer is what Node would make of the output of the project's own build.
import type { Node, Program } from "oxc-parser";
import { parse } from "../analysis/parse.js";
import { contains, type Path } from "../analysis/syntax.js";
import type { Setting } from "./setting.js";

export type Format = "module" | "commonjs";

export interface ModuleStyle {
  readonly format: Format;
  /** TypeScript's options that give it. With `module: commonjs`, `import()` becomes `require` as well. */
  readonly options: {
    readonly module: "commonjs" | "nodenext" | "esnext" | "preserve";
    readonly moduleDetection?: string;
    readonly esModuleInterop?: true;
  };
}

const EMITS_COMMONJS = /^(?:commonjs|umd)$/;
const USES_COMMONJS = /\brequire\s*[(.]|\b(?:module\.)?exports\s*[.=[]|\bexport\s*=|\b__(?:dir|file)name\b/;

function isImportMeta(node: Node): boolean {
  return node.type === "MetaProperty" && node.meta.name === "import";
}

function awaits(node: Node): boolean {
  if (node.type === "VariableDeclaration") return node.kind === "await using";
  return node.type === "AwaitExpression" || (node.type === "ForOfStatement" && node.await);
}

function isFunction({ node }: Path): boolean {
  return /^(?:Arrow)?Function(?:Expression|Declaration)$/.test(node.type);
}

function isImportOrExport(node: Node): boolean {
  return node.type === "ImportDeclaration" || node.type.startsWith("Export");
}

function isTypeOnly(node: Node): boolean {
  return ("importKind" in node && node.importKind === "type") || ("exportKind" in node && node.exportKind === "type");
}

/** What a file's syntax shows. It is parsed only if that is asked. */
class Syntax {
  readonly #fileName: string;
  readonly #text: string;
  #statements: Program["body"] | undefined;

  constructor(fileName: string, text: string) {
    this.#fileName = fileName;
    this.#text = text;
  }

  get #body(): Program["body"] {
    if (!this.#statements) {
      const program = parse(this.#fileName, this.#text);
      this.#statements = "body" in program ? program.body : [];
    }
    return this.#statements;
  }

  /** No compiler can turn these into CommonJS. */
  get runsOnlyAsModule(): boolean {
    if (!/\b(?:meta|await)\b/.test(this.#text)) return false;
    return this.#body.some(
      (node) =>
        contains(node, isImportMeta) || (node.type !== "FunctionDeclaration" && contains(node, awaits, isFunction)),
    );
  }

  get importsOrExportsValues(): boolean {
    return this.#body.some((node) => isImportOrExport(node) && !isTypeOnly(node));
  }

  get importsOrExports(): boolean {
    return this.#body.some(isImportOrExport);
  }

  get assignsExports(): boolean {
    return this.#body.some(({ type }) => type === "TSExportAssignment");
  }

  get usesCommonJs(): boolean {
    return USES_COMMONJS.test(this.#text);
  }
}

function formatOf(fileName: string, syntax: Syntax, { packageType, options }: Setting, module: string): Format {
  if (/\.[cm][jt]s$/.test(fileName)) return fileName.at(-3) === "m" ? "module" : "commonjs";
  if (packageType === "module" || packageType === "commonjs") return packageType;
  if (syntax.runsOnlyAsModule) return "module";
  if (EMITS_COMMONJS.test(module) || module.startsWith("node")) return "commonjs";
  if (syntax.importsOrExportsValues) return "module";
  // The compiler ends such a file with `export {}`. One that uses `require` could not run so, and is spared.
  const getsEmptyExport = module.startsWith("es") && (options.moduleDetection === "force" || syntax.importsOrExports);
  return getsEmptyExport && !syntax.usesCommonJs ? "module" : "commonjs";
}

/** `prefersCommonJs` is for a `require` on a version of Node where a module's imports would not reach our hooks. */
export function moduleStyleOf(fileName: string, text: string, setting: Setting, prefersCommonJs: boolean): ModuleStyle {
  const syntax = new Syntax(fileName, text);
  const { tsconfig, options } = setting;
  const module = options.module ?? (tsconfig ? "esnext" : "");
  if (formatOf(fileName, syntax, setting, module) === "module") {
    if (prefersCommonJs && !syntax.runsOnlyAsModule)
      return { format: "commonjs", options: { module: "nodenext", esModuleInterop: true } };
    // With `nodenext`, `import x = require()` works in a module, but only an extension can say that it is one.
    return { format: "module", options: { module: fileName.endsWith("x") ? "esnext" : "nodenext" } };
  }
  const moduleDetection = options.moduleDetection ?? (tsconfig ? "auto" : "force");
  const isLowered = EMITS_COMMONJS.test(module) || (/\.c[jt]s$/.test(fileName) && module.startsWith("es"));
  const isPreserved = module === "preserve" && !syntax.importsOrExportsValues;
  return {
    format: "commonjs",
    options: { module: isLowered ? "commonjs" : isPreserved ? "preserve" : "nodenext", moduleDetection },
  };
}

/** For Bun, which goes by syntax alone and lets a module call `require`. */
export function isCommonJsByItsSyntax(fileName: string, text: string): boolean {
  const syntax = new Syntax(fileName, text);
  return syntax.usesCommonJs && (syntax.assignsExports || !(syntax.importsOrExportsValues || syntax.runsOnlyAsModule));
}
