import { InvalidOptionError } from "../../../runtime/errors.js";
import { analyse } from "../../analysis/analyse.js";
import type { Analysis } from "../../analysis/plan.js";
import { problems } from "../../diagnostics.js";
import type { Project } from "../../project/project.js";

/** A wrong plugin entry becomes a diagnostic, so that a watcher lives to see the fix. */
export function analyseForBuild(fileName: string, text: string, project: Project): Analysis {
  try {
    return analyse(fileName, text, project);
  } catch (error) {
    if (!(error instanceof InvalidOptionError)) throw error;
    const place = { fileName, line: 1, column: 1, start: 0, end: 0 };
    return { diagnostics: [{ ...problems.invalidPluginOption(error.message), ...place }], dependencies: [] };
  }
}
