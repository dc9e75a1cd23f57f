import type { Class, Program } from "oxc-parser";
import { problems } from "../diagnostics.js";
import type { Project } from "../project/project.js";
import { countUpTo, createLocator } from "../source-text.js";
import { FileContext } from "./file-context.js";
import type { Excess } from "./limits.js";
import { PACKAGE_NAME } from "./meaning.js";
import { parseWithErrors } from "./parse.js";
import { planClass } from "./plan-class.js";
import type { Analysis } from "./plan.js";
import { findPossibleAnnotations } from "./prefilter.js";
import { findStrayDecorators, reportStrayAnnotations } from "./stray.js";
import { type Path, startOf, walk } from "./syntax.js";

const NOTHING_TO_WEAVE: Analysis = { diagnostics: [], dependencies: [] };

/** Plans each class that holds one of `offsets`, outer classes first. */
function planClasses(file: FileContext, program: Program, offsets: readonly number[]): void {
  const removed = new Set<unknown>();
  walk(program, (path) => {
    const { node } = path;
    if (node !== program && countUpTo(offsets, node.end - 1) === countUpTo(offsets, startOf(node) - 1)) return false;
    if (node.type === "ClassDeclaration" || node.type === "ClassExpression") {
      const { removedDecorators } = file.plan;
      const earlier = removedDecorators.length;
      planClass(file, path as Path<Class>);
      for (const decorator of removedDecorators.slice(earlier)) removed.add(decorator);
    }
    // An annotation's options move as they are, so nothing inside them can be rewritten.
    return !removed.has(node);
  });
}

/** The file may only look annotated, as a vendored bundle can. If it is, its class still throws when it is defined. */
function refuse(fileName: string, text: string, { offset, explanation }: Excess): Analysis {
  const problem =
    text.includes(`${PACKAGE_NAME}"`) || text.includes(`${PACKAGE_NAME}'`) ? problems.pastLimit : problems.skippedFile;
  const place = { fileName, ...createLocator(text)(offset), start: offset, end: offset };
  return { diagnostics: [{ ...problem(explanation), ...place }], dependencies: [] };
}

/**
 * Decides, from syntax alone, how a file is woven.
 * @param fileName An absolute path. The file need not exist.
 * @throws InvalidOptionError if the file's tsconfig gives the plugin a wrong option.
 */
export function analyse(fileName: string, text: string, project: Project): Analysis {
  const offsets = findPossibleAnnotations(text);
  if (!offsets.length) return NOTHING_TO_WEAVE;
  project.scopeFor(fileName);
  const parsed = parseWithErrors(fileName, text);
  if (!("program" in parsed)) return refuse(fileName, text, parsed);
  const { program: readable, strays } = findStrayDecorators(fileName, text, parsed);
  const file = new FileContext(fileName, text, readable, project);
  planClasses(file, parsed.program, offsets);
  reportStrayAnnotations(file, strays);

  const { plan, diagnostics } = file;
  const dependencies = [...project.configFilesFor(fileName), ...file.resolver.dependencies];
  if (!plan.removedDecorators.length) return { diagnostics, dependencies };
  const anchors = [...file.anchors.values()].filter(({ before, after }) => before.length + after.length);
  return {
    plan: { ...plan, anchors: anchors.toSorted((a, b) => a.start - b.start) },
    diagnostics: diagnostics.toSorted((a, b) => a.start - b.start),
    dependencies,
  };
}
