import { basename, extname, resolve } from "node:path";
import type { BuildOptions, Loader, OnLoadResult, PartialMessage, Plugin } from "esbuild";
import { InvalidOptionError } from "../../runtime/errors.js";
import { analyse } from "../analysis/analyse.js";
import type { PlacedDiagnostic } from "../analysis/plan.js";
import { problems } from "../diagnostics.js";
import { emitText } from "../emit/text-emitter.js";
import { readWeaveOptions, type WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable, readSource } from "../source-text.js";

/** esbuild counts columns in bytes, from 0. */
function toMessage(
  text: string,
  { code, message, fileName, line, column, start, end }: PlacedDiagnostic,
): PartialMessage {
  const [lineText] = /.*/.exec(text.slice(start - column + 1))!;
  const bytes = (from: number, to: number): number => Buffer.byteLength(lineText.slice(from, to));
  const location = {
    file: fileName,
    line,
    column: bytes(0, column - 1),
    length: bytes(column - 1, column - 1 + end - start),
    lineText,
  };
  return { id: code, text: `${code}: ${message}`, location };
}

function loaderFor(path: string, build: BuildOptions): Loader {
  const extension = extname(path);
  return build.loader?.[extension] ?? (extension.replace(/^\.[cm]?/, "") as Loader);
}

/** Gives nothing for a file with nothing to weave, since the first plugin to answer is the only one that does. */
function load(path: string, project: Project, build: BuildOptions): OnLoadResult | undefined {
  const text = readSource(path);
  const { plan, diagnostics, dependencies } = analyse(path, text, project);
  const watchFiles = [...dependencies];
  if (!plan) return watchFiles.length ? { watchFiles } : undefined;
  const { code, createMap } = emitText(text, plan);
  const map = build.sourcemap && Buffer.from(JSON.stringify(createMap(basename(path)))).toString("base64");
  const messages = (severity: string): PartialMessage[] =>
    diagnostics
      .filter((diagnostic) => diagnostic.severity === severity)
      .map((diagnostic) => toMessage(text, diagnostic));
  return {
    contents: map ? `${code}\n//# sourceMappingURL=data:application/json;base64,${map}\n` : code,
    loader: loaderFor(path, build),
    errors: messages("error"),
    warnings: messages("warning"),
    watchFiles,
  };
}

/** The esbuild plugin. */
export default function asyncWeave(options?: WeaveOptions): Plugin {
  const given = readWeaveOptions("async-weave/esbuild", options);
  return {
    name: "async-weave",
    setup({ initialOptions: build, onStart, onLoad }) {
      const configured = given.tsconfig ?? build.tsconfig;
      const tsconfig = configured && resolve(build.absWorkingDir ?? ".", configured);
      let project: Project;
      onStart(() => {
        project = new Project({ ...given, tsconfig }, build.bundle ? { bundle: true } : {});
      });
      onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: "file" }, ({ path }) => {
        try {
          return isWeavable(path) ? load(path, project, build) : undefined;
        } catch (error) {
          if (!(error instanceof InvalidOptionError)) throw error;
          const { code, message } = problems.invalidPluginOption(error.message);
          return { errors: [{ id: code, text: `${code}: ${message}` }] };
        }
      });
    },
  };
}
