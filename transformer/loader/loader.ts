// What the loader decides, apart from how each version of Node asks.
import { existsSync, writeSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { pathToFileURL } from "node:url";
import { createPathsMatcher, type TsConfigJson } from "get-tsconfig";
import { analyse } from "../analysis/analyse.js";
import { readModuleTable } from "../analysis/module-table.js";
import { parse } from "../analysis/parse.js";
import { findPossibleAnnotations } from "../analysis/prefilter.js";
import { contains } from "../analysis/syntax.js";
import { formatDiagnostic } from "../diagnostics.js";
import { emitText, type EmittedText } from "../emit/text-emitter.js";
import { Project } from "../project/project.js";
import { isWeavable, readSource } from "../source-text.js";
import { CompileError, CompilerNotFoundError } from "../toolchain/errors.js";
import { INSTALL_TYPESCRIPT } from "../toolchain/installed.js";
import { composeMaps, inlineMapComment } from "../toolchain/source-maps.js";
import { type Format, transpilerFor } from "./transpilers.js";

export interface LoaderOptions {
  readonly tsconfig: string | undefined;
  readonly printsWarnings: boolean;
}

interface Settings {
  readonly options: TsConfigJson.CompilerOptions;
  readonly matchPaths?: ((specifier: string) => string[]) | null;
}

const NEVER_RUNS_AS_IT_IS = /\.(?:[cm]?ts|[jt]sx)$/;
const RELATIVE = /^\.\.?(?:[/\\]|$)/;

function hasDecorators(fileName: string, text: string): boolean {
  if (!findPossibleAnnotations(text).length) return false;
  const program = parse(fileName, text);
  return "body" in program && contains(program, ({ type }) => type === "Decorator");
}

export class Loader {
  readonly #project: Project;
  readonly #printsWarnings: boolean;
  readonly #settings = new Map<string, Settings>();
  readonly #packageTypes = new Map<string, string | undefined>();
  /** Node may ask twice for CommonJS that is imported: for the names of its exports, and to run it. */
  readonly #commonJs = new Map<string, { readonly text: string; readonly code: string }>();

  constructor({ tsconfig, printsWarnings }: LoaderOptions) {
    this.#project = new Project({ tsconfig });
    this.#printsWarnings = printsWarnings;
  }

  /** The file that the compiler would take `specifier` for, where Node might take another. */
  resolveFirst(specifier: string, importer: string): string | undefined {
    if (!isWeavable(importer)) return undefined;
    if (RELATIVE.test(specifier) || isAbsolute(specifier)) {
      return NEVER_RUNS_AS_IT_IS.test(importer) ? this.#find(specifier, importer) : undefined;
    }
    for (const candidate of this.#settingsFor(importer).matchPaths?.(specifier) ?? []) {
      const file = candidate.endsWith(".json") && existsSync(candidate) ? candidate : this.#find(candidate, importer);
      if (file) return file;
    }
    return undefined;
  }

  /** The TypeScript file that `specifier` stands for, once Node has found nothing. */
  resolveLast(specifier: string, importer: string): string | undefined {
    const file = this.#find(specifier, importer);
    return file && NEVER_RUNS_AS_IT_IS.test(file) ? file : undefined;
  }

  /** The text of a file that Node cannot run as it is. */
  read(fileName: string): string | undefined {
    if (!isWeavable(fileName) || !existsSync(fileName)) return undefined;
    const text = readSource(fileName);
    return NEVER_RUNS_AS_IT_IS.test(fileName) || hasDecorators(fileName, text) ? text : undefined;
  }

  formatOf(fileName: string, text: string): Format {
    if (/\.[cm][jt]s$/.test(fileName)) return fileName.at(-3) === "m" ? "module" : "commonjs";
    const type = this.#packageType(dirname(fileName));
    if (type === "module" || type === "commonjs") return type;
    if (/^(?:commonjs|node)/i.test(this.#settingsFor(fileName).options.module ?? "")) return "commonjs";
    const program = parse(fileName, text);
    return "body" in program && readModuleTable(fileName, program.body).usesModuleSyntax ? "module" : "commonjs";
  }

  /** The names that a file has through `export *` from our files. Node would look for them in uncompiled text. */
  starredNames(fileName: string, visited = new Set([fileName])): string[] {
    return this.#project.tableOf(fileName).stars.flatMap((specifier) => {
      const file = this.resolveFirst(specifier, fileName);
      if (!file || visited.has(file)) return [];
      return [...this.#project.tableOf(file).exports.keys(), ...this.starredNames(file, visited.add(file))];
    });
  }

  /** Gives JavaScript that ends with its source map. */
  compile(fileName: string, text: string, format: Format): string {
    const earlier = this.#commonJs.get(fileName);
    if (format === "commonjs" && earlier?.text === text) return earlier.code;
    const code = this.#compile(fileName, text, format);
    if (format === "commonjs") this.#commonJs.set(fileName, { text, code });
    return code;
  }

  #compile(fileName: string, text: string, format: Format): string {
    const woven = this.#weave(fileName, text);
    const input = { fileName, text: woven?.code ?? text, format, options: this.#settingsFor(fileName).options };
    const transpiler = transpilerFor(fileName);
    if (input.options.emitDecoratorMetadata && !transpiler.emitsMetadata && hasDecorators(fileName, input.text)) {
      throw new CompilerNotFoundError(
        `${fileName} has decorators and its tsconfig sets emitDecoratorMetadata, which esbuild cannot emit. ` +
          `Turn the option off, or install ${INSTALL_TYPESCRIPT}`,
      );
    }
    const { code, map } = transpiler.transpile(input);
    const sources = [pathToFileURL(fileName).href];
    const placed = JSON.stringify({ ...JSON.parse(map), file: undefined, sources, sourcesContent: [text] });
    return `${code}\n${inlineMapComment(woven ? composeMaps(placed, woven.createMap(fileName)) : placed)}\n`;
  }

  #weave(fileName: string, text: string): EmittedText | undefined {
    const { plan, diagnostics } = analyse(fileName, text, this.#project);
    const report = diagnostics.map(formatDiagnostic).join("\n");
    if (diagnostics.some(({ severity }) => severity === "error")) throw new CompileError(report);
    // What a hooks thread gives to the console is lost if the program ends first.
    if (report && this.#printsWarnings) writeSync(2, `${report}\n`);
    return plan && emitText(text, plan);
  }

  #find(specifier: string, importer: string): string | undefined {
    const file = this.#project.resolve(importer, specifier);
    return file && isWeavable(file) ? file : undefined;
  }

  #settingsFor(fileName: string): Settings {
    const path = this.#project.tsconfigFor(fileName);
    if (!path) return { options: {} };
    let settings = this.#settings.get(path);
    if (!settings) {
      const { config, failure } = this.#project.readTsconfig(path);
      if (!config) throw new CompileError(`async-weave cannot read ${path}: ${failure}`);
      settings = { options: config.compilerOptions ?? {}, matchPaths: createPathsMatcher({ path, config }) };
      this.#settings.set(path, settings);
    }
    return settings;
  }

  #packageType(directory: string): string | undefined {
    if (!this.#packageTypes.has(directory)) {
      const manifest = join(directory, "package.json");
      const parent = dirname(directory);
      const type = existsSync(manifest)
        ? (JSON.parse(readSource(manifest)) as { type?: string }).type
        : parent === directory
          ? undefined
          : this.#packageType(parent);
      this.#packageTypes.set(directory, type);
    }
    return this.#packageTypes.get(directory);
  }
}
