// Turns one file into JavaScript that Node runs, with whichever compiler the user has.
import { dirname } from "node:path";
import type * as Esbuild from "esbuild";
import type { TsConfigJson } from "get-tsconfig";
import type TS from "typescript";
import type * as Native from "typescript7/sync";
import { createLocator, type Position } from "../source-text.js";
import { CompileError, CompilerNotFoundError } from "../toolchain/errors.js";
import { describeUnusable, findPackage, findTypeScript, INSTALL_TYPESCRIPT } from "../toolchain/installed.js";
import type { InstalledPackage } from "../toolchain/installed.js";

export type Format = "module" | "commonjs";

export interface Input {
  readonly fileName: string;
  readonly text: string;
  readonly format: Format;
  readonly options: TsConfigJson.CompilerOptions;
}

export interface Transpiler {
  readonly emitsMetadata: boolean;
  transpile(input: Input): { readonly code: string; readonly map: string };
}

/** The options that change what a program does. The rest are about checking, or about where output goes. */
const HONOURED = [
  "alwaysStrict",
  "emitDecoratorMetadata",
  "esModuleInterop",
  "experimentalDecorators",
  "jsxFactory",
  "jsxFragmentFactory",
  "jsxImportSource",
  "strict",
  "strictNullChecks",
  "useDefineForClassFields",
  "verbatimModuleSyntax",
] as const;

/** The newest target that lowers decorators, which Node cannot run. */
const TARGET = "es2022";

function honouredOptions({ options }: Input, defaultTarget = TARGET): Record<string, unknown> {
  const entries = HONOURED.filter((key) => (options[key] ?? undefined) !== undefined).map((key) => [key, options[key]]);
  const { jsx = "preserve", jsxFactory, target = defaultTarget } = options;
  const leavesJsx = /^(?:preserve|react-native)$/i.test(jsx);
  return {
    // The default follows the user's target, not the one that is used here.
    useDefineForClassFields: !/^es(?:\d|201\d|202[01])$/i.test(target),
    jsx: leavesJsx ? (jsxFactory ? "react" : "react-jsx") : jsx,
    ...Object.fromEntries(entries),
  };
}

/** With `nodenext`, `import()` stays as it is in CommonJS and `import x = require()` works in a module. */
function typeScriptRequest(input: Input, defaultTarget?: string): { fileName: string; options: object } {
  const { fileName, format } = input;
  const isModule = format === "module";
  const module = isModule && fileName.endsWith("x") ? "esnext" : "nodenext";
  return {
    fileName: fileName.replace(/\.[cm]?([jt]s)$/, isModule ? ".m$1" : ".c$1"),
    options: { ...honouredOptions(input, defaultTarget), module, target: TARGET, sourceMap: true },
  };
}

function syntaxError({ fileName }: Input, { line, column }: Position, message: string): CompileError {
  return new CompileError(`${fileName}:${line}:${column} - error ${message}`);
}

function withoutMapComment(code: string): string {
  return code.slice(0, code.lastIndexOf("//# sourceMappingURL="));
}

function classicTranspiler({ require, directory, version }: InstalledPackage): Transpiler {
  const ts = require(directory) as typeof TS;
  return {
    emitsMetadata: true,
    transpile(input) {
      const { fileName, options } = typeScriptRequest(input, version.startsWith("5.") ? "es5" : TARGET);
      const result = ts.transpileModule(input.text, {
        fileName,
        compilerOptions: ts.convertCompilerOptionsFromJson(options, directory).options,
        reportDiagnostics: true,
      });
      const error = result.diagnostics?.find(({ file }) => file);
      if (!error) return { code: withoutMapComment(result.outputText), map: result.sourceMapText! };
      const message = ts.flattenDiagnosticMessageText(error.messageText, "\n");
      throw syntaxError(input, createLocator(input.text)(error.start!), `TS${error.code}: ${message}`);
    },
  };
}

function nativeTranspiler({ require, directory }: InstalledPackage): Transpiler {
  const api = new (require("typescript/sync") as typeof Native).API();
  const converted = new Map<string, Native.CompilerOptions>();
  return {
    emitsMetadata: true,
    transpile(input) {
      const { fileName, options } = typeScriptRequest(input);
      const key = JSON.stringify(options);
      if (!converted.has(key)) {
        const config = { compilerOptions: options, files: [] };
        converted.set(key, api.parseJsonConfigFileContent(config, { configDirectory: directory }).options);
      }
      const compilerOptions = converted.get(key);
      const result = api.transpileModule(input.text, { fileName, compilerOptions, reportDiagnostics: true });
      const error = result.diagnostics?.find(({ startPosition }) => startPosition);
      if (!error) return { code: withoutMapComment(result.outputText), map: result.sourceMapText! };
      const { line, character } = error.startPosition!;
      throw syntaxError(input, { line: line + 1, column: character + 1 }, `TS${error.code}: ${error.text}`);
    },
  };
}

function esbuildTranspiler({ require, directory }: InstalledPackage): Transpiler {
  const esbuild = require(directory) as typeof Esbuild;
  return {
    emitsMetadata: false,
    transpile(input) {
      const { fileName, text, format } = input;
      try {
        return esbuild.transformSync(text, {
          sourcefile: fileName,
          loader: fileName.endsWith(".tsx") ? "tsx" : fileName.endsWith("ts") ? "ts" : "jsx",
          format: format === "module" ? "esm" : "cjs",
          platform: "node",
          target: `node${process.versions.node}`,
          // esbuild renames a class that it lowers, and a name that is shadowed.
          keepNames: true,
          // Node cannot find the name of a CommonJS export that has an escape in it.
          charset: "utf8",
          sourcemap: "external",
          logLevel: "silent",
          tsconfigRaw: { compilerOptions: { alwaysStrict: /\.c?tsx?$/.test(fileName), ...honouredOptions(input) } },
        });
      } catch (error) {
        const [first] = (error as Partial<Esbuild.TransformFailure>).errors ?? [];
        if (!first?.location) throw error;
        const { line, column: bytes, lineText } = first.location;
        const column = Buffer.from(lineText).subarray(0, bytes).toString().length + 1;
        throw syntaxError(input, { line, column }, first.text);
      }
    },
  };
}

/** By the folder of a source file, and by that of the compiler. */
const transpilers = new Map<string, Transpiler>();

/** TypeScript comes first, since its output is what the user's build would run. */
export function transpilerFor(fileName: string): Transpiler {
  const directory = dirname(fileName);
  let transpiler = transpilers.get(directory);
  if (transpiler) return transpiler;
  const directories = [directory, process.cwd()];
  const typescript = findTypeScript(directories);
  const compiler = typescript?.api ? typescript : findPackage("esbuild", directories);
  if (!compiler) {
    throw new CompilerNotFoundError(
      `${describeUnusable(typescript, directory)} To load ${fileName}, install esbuild, or ${INSTALL_TYPESCRIPT}`,
    );
  }
  const create = { classic: classicTranspiler, native: nativeTranspiler, esbuild: esbuildTranspiler };
  transpiler = transpilers.get(compiler.directory) ?? create[typescript?.api ?? "esbuild"](compiler);
  transpilers.set(directory, transpiler).set(compiler.directory, transpiler);
  return transpiler;
}
