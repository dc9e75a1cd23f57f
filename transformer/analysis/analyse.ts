import type { CallExpression, Class, Node, Program } from "oxc-parser";
import { problems } from "../diagnostics.js";
import type { Project } from "../project/project.js";
import { countUpTo, createLocator } from "../source-text.js";
import { FileContext } from "./file-context.js";
import { LegacyReader } from "./inheritance/legacy.js";
import type { Excess } from "./limits.js";
import { parseWithErrors } from "./parse.js";
import { planClass } from "./plan-class.js";
import { planFunction } from "./plan-function.js";
import type { Analysis } from "./plan.js";
import {
  findPossibleDecorators,
  findSubtypes,
  findWrappingCalls,
  FUNCTION_NAME,
  type Lead,
  PACKAGE_NAME,
} from "./prefilter.js";
import { Scout } from "./scout.js";
import { findStrayDecorators, reportStrayAnnotations } from "./stray.js";
import { dottedName, type Path, startOf, walk } from "./syntax.js";

const NOTHING_TO_WEAVE: Analysis = { diagnostics: [], dependencies: [] };

const namesIn = (leads: readonly Lead[]): string[] => leads.flatMap(({ names }) => names);

/** Where in a file there may be something to weave. */
interface Search {
  readonly scout: Scout;
  /** Ascending. Each class that may need weaving holds one. */
  readonly offsets: readonly number[];
  readonly hasFunctions: boolean;
}

/** Plans classes and functions, outer ones first. Gives the files that were read for their supertypes. */
function planFile(file: FileContext, program: Program, { scout, offsets, hasFunctions }: Search): string[] {
  const legacies = new LegacyReader(file, scout);
  const removed = new Set<unknown>();
  const holdsOffset = (node: Node): boolean => countUpTo(offsets, node.end - 1) > countUpTo(offsets, startOf(node) - 1);
  const isAsyncFunction = (callee: Node, path: Path): boolean => {
    const name = dottedName(callee);
    const binding = name && file.table.locals.get(name[0]!);
    if (
      !binding ||
      (binding.type === "import" && binding.specifier !== PACKAGE_NAME && !scout.mayFind("function", [name.join(".")]))
    )
      return false;
    return binding.type !== "call" && file.meaningOf(callee, path)?.type === FUNCTION_NAME;
  };
  walk(program, (path) => {
    const { node } = path;
    if (node !== program && !hasFunctions && !holdsOffset(node)) return false;
    if ((node.type === "ClassDeclaration" || node.type === "ClassExpression") && holdsOffset(node)) {
      const { removedDecorators } = file.plan;
      const earlier = removedDecorators.length;
      planClass(file, path as Path<Class>, legacies);
      for (const decorator of removedDecorators.slice(earlier)) removed.add(decorator);
    } else if (hasFunctions && node.type === "CallExpression" && isAsyncFunction(node.callee, path)) {
      planFunction(file, path as Path<CallExpression>);
    }
    // An annotation's options move as they are, so nothing inside them can be rewritten.
    return !removed.has(node);
  });
  return legacies.dependencies;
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
  const decorators = findPossibleDecorators(text);
  const namesFunction = text.includes(FUNCTION_NAME);
  const [subtypes, calls] = [findSubtypes(text), namesFunction ? [] : findWrappingCalls(text)];
  if (!decorators.length && !namesFunction && !subtypes.length && !calls.length) return NOTHING_TO_WEAVE;

  const scout = new Scout(project, fileName, text);
  const hasFunctions = namesFunction || scout.mayFind("function", namesIn(calls));
  const hasHeirs = decorators.length > 0 || scout.mayFind("supertype", namesIn(subtypes));
  const dependOn = (...files: readonly string[]): string[] => {
    const all = new Set([...project.configFilesFor(fileName), ...scout.dependencies, ...files]);
    return [...all].filter((other) => other !== fileName);
  };
  if (!hasFunctions && !hasHeirs)
    return scout.dependencies.size ? { diagnostics: [], dependencies: dependOn() } : NOTHING_TO_WEAVE;

  try {
    project.scopeFor(fileName);
  } catch (error) {
    // A name or a supertype alone is too weak a sign to fail a build whose own compiler copes with the tsconfig.
    if (decorators.length || text.includes(PACKAGE_NAME)) throw error;
    return { diagnostics: [], dependencies: dependOn() };
  }
  const parsed = parseWithErrors(fileName, text);
  if (!("program" in parsed)) return refuse(fileName, text, parsed);
  const { program: readable, strays } = findStrayDecorators(fileName, text, parsed);
  const file = new FileContext(fileName, text, readable, project);
  const offsets = [...decorators, ...(hasHeirs ? subtypes : []).map(({ offset }) => offset)].sort((a, b) => a - b);
  const supertypes = planFile(file, parsed.program, { scout, offsets, hasFunctions });
  reportStrayAnnotations(file, strays);

  const { plan, diagnostics } = file;
  const dependencies = dependOn(...file.resolver.dependencies, ...supertypes);
  if (!plan.removedDecorators.length && !plan.helpers.size && !plan.loadedModules.length)
    return { diagnostics, dependencies };
  const anchors = [...file.anchors.values()].filter(({ before, after }) => before.length + after.length);
  return {
    plan: { ...plan, anchors: anchors.toSorted((a, b) => a.start - b.start) },
    diagnostics: diagnostics.toSorted((a, b) => a.start - b.start),
    dependencies,
  };
}

/** The files that decide what the file's classes inherit, and whether it is woven at all if one of them may matter. */
export function supertypeFilesOf(
  fileName: string,
  text: string,
  project: Project,
): { files: readonly string[]; isWoven: boolean } {
  const scout = new Scout(project, fileName, text);
  if (!scout.mayFind("supertype", namesIn(findSubtypes(text))))
    return { files: [...scout.dependencies], isWoven: false };
  const { plan, dependencies } = analyse(fileName, text, project);
  return { files: dependencies, isWoven: !!plan };
}
