// Weaves and compiles one file. This is the slow part to load, so the loader asks for it only when its cache has no answer.
import { pathToFileURL } from "node:url";
import { analyse } from "../analysis/analyse.js";
import { parse } from "../analysis/parse.js";
import { contains } from "../analysis/syntax.js";
import { formatDiagnostic } from "../diagnostics.js";
import { emitText, type EmittedText } from "../emit/text-emitter.js";
import { collectEvidence, type Evidence } from "../project/evidence.js";
import { Project } from "../project/project.js";
import { isWeavable, neverRunsAsItIs } from "../source-text.js";
import { CompileError, CompilerNotFoundError } from "../toolchain/errors.js";
import { INSTALL_TYPESCRIPT } from "../toolchain/installed.js";
import { composeMaps, inlineMapComment } from "../toolchain/source-maps.js";
import { type Format, type ModuleStyle, moduleStyleOf } from "./module-style.js";
import type { Setting } from "./setting.js";
import { transpilerFor } from "./transpilers.js";

export interface Request {
  readonly fileName: string;
  readonly text: string;
  readonly setting: Setting;
  readonly prefersCommonJs: boolean;
}

export interface CompiledModule {
  readonly format: Format;
  /** JavaScript that ends with its source map. */
  readonly code: string;
  /** What CommonJS has through `export *` from our files. Node would look for the names in uncompiled text. */
  readonly starredNames: readonly string[];
}

export interface Outcome {
  /** Absent for JavaScript that Node can run as it is. */
  readonly module: CompiledModule | undefined;
  readonly warnings: string;
  readonly evidence: Evidence;
}

const MAY_EXPORT_STAR = /\bexport\s*[*/]/;

function hasDecorators(fileName: string, text: string): boolean {
  const program = text.includes("@") && parse(fileName, text);
  return program && "body" in program && contains(program, ({ type }) => type === "Decorator");
}

/** Adds each file that it reads to `visited`. */
function findStarredNames(project: Project, fileName: string, visited: Set<string>): string[] {
  visited.add(fileName);
  return project.tableOf(fileName).stars.flatMap((specifier) => {
    const file = project.resolve(fileName, specifier);
    if (!file || !isWeavable(file) || visited.has(file)) return [];
    return [...project.tableOf(file).exports.keys(), ...findStarredNames(project, file, visited)];
  });
}

function transpile({ fileName, text, setting }: Request, style: ModuleStyle, woven: EmittedText | undefined): string {
  const input = { fileName, text: woven?.code ?? text, style, options: setting.options };
  const transpiler = transpilerFor(fileName, setting.compiler);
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

export function createCompiler(tsconfig: string | undefined): (request: Request) => Outcome {
  const project = new Project({ tsconfig });
  return (request) => {
    const { fileName, text, setting, prefersCommonJs } = request;
    const { plan, diagnostics, dependencies } = analyse(fileName, text, project);
    const report = diagnostics.map(formatDiagnostic).join("\n");
    if (diagnostics.some(({ severity }) => severity === "error")) throw new CompileError(report);
    const filesRead = new Set<string>();
    let module: CompiledModule | undefined;
    if (plan || neverRunsAsItIs(fileName) || hasDecorators(fileName, text)) {
      const style = moduleStyleOf(fileName, text, setting, prefersCommonJs);
      const hasStars = style.format === "commonjs" && !prefersCommonJs && MAY_EXPORT_STAR.test(text);
      module = {
        format: style.format,
        code: transpile(request, style, plan && emitText(text, plan)),
        starredNames: hasStars ? findStarredNames(project, fileName, filesRead) : [],
      };
    }
    return { module, warnings: report, evidence: collectEvidence(project, fileName, [...dependencies, ...filesRead]) };
  };
}
