import { analyse } from "../analysis/analyse.js";
import type { Analysis } from "../analysis/plan.js";
import { problemWithSetUp } from "../diagnostics.js";
import type { Project } from "../project/project.js";

/** A wrong plugin entry becomes a diagnostic, so that a watcher lives to see the fix. */
export function analyseForBuild(fileName: string, text: string, project: Project): Analysis {
  try {
    return analyse(fileName, text, project);
  } catch (error) {
    const place = { fileName, line: 1, column: 1, start: 0, end: 0 };
    return { diagnostics: [{ ...problemWithSetUp(error), ...place }], dependencies: [] };
  }
}
