// A webpack-style loader, for tools that take a loader but no plugin, as Turbopack does.
import { formatDiagnostic } from "../diagnostics.js";
import type { SourceMap } from "../emit/text-emitter.js";
import { fromRoot, readWeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable } from "../source-text.js";
import { composeMaps } from "../toolchain/source-maps.js";
import { weaveFile } from "./weave-file.js";

/** The part of webpack's loader context that is used. Turbopack and Rspack have it too. */
interface LoaderContext {
  readonly resourcePath: string;
  readonly rootContext?: string | undefined;
  /** Turbopack has none. */
  readonly _compilation?: object | undefined;
  getOptions(): unknown;
  addDependency(file: string): void;
  emitWarning(warning: Error): void;
  emitError(error: Error): void;
  callback(error: null, code: string, map?: SourceMap): void;
}

/** The files of one compilation share what has been read, for each set of options. */
const projects = new WeakMap<object, Map<string, Project>>();

function projectFor(context: LoaderContext): Project {
  const options = fromRoot(readWeaveOptions("async-weave/loader", context.getOptions()), context.rootContext ?? ".");
  const build = context._compilation ?? context;
  const known = projects.get(build) ?? new Map<string, Project>();
  const key = JSON.stringify(options);
  const project = known.get(key) ?? new Project(options, { bundle: true });
  projects.set(build, known.set(key, project));
  return project;
}

/** The loader. It must run before the one that compiles TypeScript, and its output is still TypeScript. */
export default function loader(this: LoaderContext, source: string, inputMap?: SourceMap): void {
  if (!isWeavable(this.resourcePath)) return this.callback(null, source, inputMap);
  const { output, diagnostics, dependencies } = weaveFile(this.resourcePath, source, () => projectFor(this));
  for (const file of dependencies) this.addDependency(file);
  for (const diagnostic of diagnostics) {
    // The tools print a stack after the message, and ours would say nothing about the user's code.
    const problem = Object.assign(new Error(formatDiagnostic(diagnostic)), { stack: "" });
    this[diagnostic.severity === "error" ? "emitError" : "emitWarning"](problem);
  }
  if (!output) return this.callback(null, source, inputMap);
  const map = inputMap ? (JSON.parse(composeMaps(JSON.stringify(output.map), inputMap)) as SourceMap) : output.map;
  this.callback(null, output.code, map);
}
