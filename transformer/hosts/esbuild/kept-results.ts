import { collectEvidence, type Evidence, stillHolds } from "../../project/evidence.js";
import type { Project } from "../../project/project.js";

interface Kept<Result> {
  readonly result: Result;
  readonly text: string;
  readonly settings: string;
  readonly evidence: Evidence;
}

/**
 * Each file's latest result, for the next build. One is given again only if all that it was made from is as it was.
 * Contents are compared, never times, which a checkout or a quick second save can leave unchanged.
 */
export class KeptResults<Result extends { readonly dependencies: readonly string[] }> {
  readonly #kept = new Map<string, Kept<Result>>();

  /** `variant` names the build's options that `make` depends on. */
  get(path: string, text: string, project: Project, variant: string, make: () => Result): Result {
    const settings = [variant, ...project.configFilesFor(path)].join("\0");
    const kept = this.#kept.get(path);
    if (kept?.text === text && kept.settings === settings && stillHolds(project, path, kept.evidence))
      return kept.result;
    const result = make();
    this.#kept.set(path, { result, text, settings, evidence: collectEvidence(project, path, result.dependencies) });
    return result;
  }
}
