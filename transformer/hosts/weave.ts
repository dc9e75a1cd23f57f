import { resolve } from "node:path";
import { rejectOption } from "../../runtime/support/read-options.js";
import { analyse } from "../analysis/analyse.js";
import type { Diagnostic } from "../diagnostics.js";
import { emitText, type SourceMap } from "../emit/text-emitter.js";
import { readWeaveOptions, type WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";

export type { Diagnostic, SourceMap, WeaveOptions };

export interface WeaveResult {
  /** The woven source, still in the language of the input. It is the input itself if there was nothing to weave. */
  readonly code: string;
  /** `null` if there was nothing to weave. */
  readonly map: SourceMap | null;
  readonly diagnostics: Diagnostic[];
}

/**
 * Weaves one file's text. `fileName` gives the language, and the place from which imports and the tsconfig are found;
 * the file need not exist.
 */
export function weave(source: string, options: WeaveOptions & { readonly fileName: string }): WeaveResult {
  const { fileName, ...shared } = options ?? {};
  if (typeof source !== "string") rejectOption("weave", "source", "a string", source);
  const project = new Project(readWeaveOptions("weave", shared, ["fileName"]));
  if (typeof fileName !== "string") rejectOption("weave", "fileName", 'a path such as "src/mailer.ts"', fileName);
  const { plan, diagnostics } = analyse(resolve(fileName), source, project);
  const emitted = plan && emitText(source, plan);
  return {
    code: emitted?.code ?? source,
    map: emitted?.createMap(fileName) ?? null,
    diagnostics: diagnostics.map(({ code, severity, message, line, column }) => ({
      code,
      severity,
      message,
      fileName,
      line,
      column,
    })),
  };
}
