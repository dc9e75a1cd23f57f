// Turns one file into JavaScript that Node runs, with whichever compiler the user has.
import { dirname } from "node:path";
import type * as Esbuild from "esbuild";
import type { TsConfigJson } from "get-tsconfig";
import type TS from "typescript";
import type * as Native from "typescript7/sync";
import { remember } from "../project/disk.js";
import { createLocator, type Position } from "../source-text.js";
import { CompileError, CompilerNotFoundError } from "../toolchain/errors.js";
import { describeUnusable, findTypeScript, INSTALL_TYPESCRIPT } from "../toolchain/installed.js";
import type { InstalledPackage } from "../toolchain/installed.js";
import type { ModuleStyle } from "./module-style.js";
import { type Compiler, placesForCompiler } from "./setting.js";

export interface Input {
  readonly fileName: string;
  readonly text: string;
  readonly style: ModuleStyle;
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
  "reactNamespace",
  "strict",
  "strictNullChecks",
  "useDefineForClassFields",
  "verbatimModuleSyntax",
] as const;

/** The newest target that lowers decorators, which Node cannot run. */
const TARGET = "es2022";
const OLDER_TARGET = /^es(?:\d|201\d|202[01])$/i;

function honouredOptions({ options }: Input, defaultTarget = TARGET): Record<string, unknown> {
  const entries = HONOURED.filter((key) => (options[key] ?? undefined) !== undefined).map((key) => [key, options[key]]);
  const { jsx = "preserve", jsxFactory, target = defaultTarget } = options;
  const leavesJsx = /^(?:preserve|react-native)$/i.test(jsx);
  return {
    // The default follows the user's target, not the one that is used here.
    useDefineForClassFields: !OLDER_TARGET.test(target),
    jsx: leavesJsx ? (jsxFactory ? "react" : "react-jsx") : jsx,
    ...Object.fromEntries(entries),
  };
}

/** An older target shows, as when `async` is lowered for zone.js. ES5 is spared: few who name it build with it. */
function targetFor({ options: { target = TARGET } }: Input): string {
  return /^es[35]$/i.test(target) ? "es2015" : OLDER_TARGET.test(target) ? target : TARGET;
}

/** Under `nodenext`, the compiler takes a file for CommonJS unless its extension says otherwise. */
function typeScriptRequest(input: Input, defaultTarget?: string): { fileName: string; options: object } {
  const { fileName, style } = input;
  return {
    fileName:
      style.format === "module" ? fileName.replace(/\.([jt]s)$/, ".m$1") : fileName.replace(/\.m([jt]s)$/, ".c$1"),
    options: { ...honouredOptions(input, defaultTarget), ...style.options, target: targetFor(input), sourceMap: true },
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
      const { fileName, text, style } = input;
      try {
        return esbuild.transformSync(text, {
          sourcefile: fileName,
          loader: fileName.endsWith(".tsx") ? "tsx" : fileName.endsWith("ts") ? "ts" : "jsx",
          format: style.format === "module" ? "esm" : "cjs",
          supported: { "dynamic-import": style.options.module !== "commonjs" },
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

const TRANSPILERS = { classic: classicTranspiler, native: nativeTranspiler, esbuild: esbuildTranspiler };

/** By the compiler's folder. */
const transpilers = new Map<string, Transpiler>();

export function transpilerFor(fileName: string, compiler: Compiler | undefined): Transpiler {
  if (compiler) return remember(transpilers, compiler.directory, () => TRANSPILERS[compiler.api](compiler));
  const problem = describeUnusable(findTypeScript(placesForCompiler(fileName)), dirname(fileName));
  throw new CompilerNotFoundError(`${problem} To load ${fileName}, install esbuild, or ${INSTALL_TYPESCRIPT}`);
}
