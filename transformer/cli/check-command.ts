import { existsSync } from "node:fs";
import { relative, resolve } from "node:path";
import { findTsconfig } from "get-tsconfig";
import { type CallKind, describeMethod } from "../../runtime/support/method.js";
import { analyse } from "../analysis/analyse.js";
import { parse } from "../analysis/parse.js";
import { findPossibleAnnotations } from "../analysis/prefilter.js";
import { skipTrivia } from "../analysis/syntax.js";
import { type Diagnostic, formatDiagnostic, problems, problemWithSetUp } from "../diagnostics.js";
import { Project } from "../project/project.js";
import { createLocator, type Position, readSource } from "../source-text.js";
import { listImports, listProjects, listSources, locateTsconfig, type ProjectFiles } from "./project-files.js";
import { readArguments } from "./read-arguments.js";
import { UsageError } from "./usage-error.js";

const HELP = `Usage: async-weave check [options] [files or folders]

Lists each woven method and function with its place, kind and executor, and the diagnostics. Exits with 1 on an error.

Options:
  -p, --project <path>  A tsconfig, or its folder. Default: the nearest tsconfig.json
      --json            Print { methods, diagnostics } as JSON
  -h, --help            Show this`;

const OPTIONS = {
  project: { type: "string", short: "p" },
  json: { type: "boolean" },
  help: { type: "boolean", short: "h" },
} as const;

interface ListedMethod extends Position {
  readonly fileName: string;
  readonly className: string;
  readonly name: string;
  readonly kind: CallKind;
  readonly executor: string | null;
  readonly id: string | null;
  readonly inheritedFrom?: string;
}

interface Report {
  readonly methods: ListedMethod[];
  readonly diagnostics: Diagnostic[];
}

const shown = (fileName: string): string => relative(".", fileName).replaceAll("\\", "/");
const placeOf = ({ fileName, line, column }: ListedMethod): string => `${fileName}:${line}:${column}`;
const count = (amount: number, noun: string): string => `${amount} ${noun}${amount === 1 ? "" : "s"}`;

function chooseProjects(project: string | undefined, paths: readonly string[]): ProjectFiles[] {
  const given = project === undefined ? undefined : locateTsconfig(project);
  const missing = paths.find((path) => !existsSync(path));
  if (missing !== undefined) throw new UsageError(`There is no file or folder ${missing}.`);
  if (paths.length) return [{ tsconfig: given, roots: paths.flatMap((path) => listSources(resolve(path))) }];
  const tsconfig = given ?? findTsconfig();
  if (tsconfig) return listProjects(resolve(tsconfig));
  throw new UsageError("There is no tsconfig.json here or above. Name one with -p, or name the files or folders.");
}

/** A build leaves a syntax error to its compiler. Here the file would pass for one with nothing to weave. */
function isUnparsable(fileName: string, text: string): boolean {
  if (!findPossibleAnnotations(text).length) return false;
  const program = parse(fileName, text);
  // A file of nothing but comments has no statements either.
  return "body" in program && !program.body.length && skipTrivia(text, 0) < text.length;
}

function inspectFile(fileName: string, text: string, project: Project, report: Report): void {
  const { plan, diagnostics } = analyse(fileName, text, project);
  const locate = createLocator(text);
  if (!plan && !diagnostics.length && isUnparsable(fileName, text)) {
    report.diagnostics.push({ ...problems.unparsable(), fileName: shown(fileName), line: 1, column: 1 });
  }
  for (const { code, severity, message, line, column } of diagnostics) {
    report.diagnostics.push({ code, severity, message, fileName: shown(fileName), line, column });
  }
  for (const { className, name, kind, executor, id = null, inheritedFrom, range } of plan?.methods ?? []) {
    const place = { fileName: shown(fileName), ...locate(range.start) };
    report.methods.push({
      className,
      name,
      kind,
      executor: executor || null,
      id,
      ...(inheritedFrom && { inheritedFrom }),
      ...place,
    });
  }
}

function inspectProject({ tsconfig, roots, admits }: ProjectFiles, visited: Set<string>, report: Report): void {
  const project = new Project({ tsconfig });
  const files = new Set(roots);
  for (const fileName of files) {
    if (visited.has(fileName)) continue;
    visited.add(fileName);
    try {
      const text = readSource(fileName);
      inspectFile(fileName, text, project, report);
      for (const specifier of admits ? listImports(fileName, text) : []) {
        const imported = project.resolve(fileName, specifier);
        if (imported && admits!(imported)) files.add(imported);
      }
    } catch (error) {
      const problem = problemWithSetUp(error);
      const place = { fileName: shown(project.tsconfigFor(fileName) ?? fileName), line: 1, column: 1 };
      if (report.diagnostics.some(({ message }) => message === problem.message)) continue;
      report.diagnostics.push({ ...problem, ...place });
    }
  }
}

/** The analysis sees one file at a time, so it cannot find these. */
function findDuplicateIds(methods: readonly ListedMethod[]): Diagnostic[] {
  const owners = new Map<string, ListedMethod>();
  return methods.flatMap((method) => {
    const { id, fileName, line, column } = method;
    if (id === null) return [];
    const owner = owners.get(id);
    if (!owner) owners.set(id, method);
    const problem = owner && problems.duplicateId(id, `${describeMethod(owner)} at ${placeOf(owner)}`);
    return problem ? [{ ...problem, fileName, line, column }] : [];
  });
}

function byPlace(a: Position & { fileName: string }, b: typeof a): number {
  return a.fileName === b.fileName ? a.line - b.line || a.column - b.column : a.fileName < b.fileName ? -1 : 1;
}

function formatReport({ methods, diagnostics }: Report, fileCount: number): string {
  const rows = methods.map((method) => [
    placeOf(method),
    describeMethod(method),
    method.kind,
    method.executor ?? "(default)",
    [method.id !== null && `portable as ${method.id}`, method.inheritedFrom && `inherited from ${method.inheritedFrom}`]
      .filter(Boolean)
      .join(", "),
  ]);
  const widths = rows[0]?.map((_cell, column) => rows.reduce((most, row) => Math.max(most, row[column]!.length), 0));
  const table = rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths![column]!))
      .join("  ")
      .trimEnd(),
  );
  const errors = diagnostics.filter(({ severity }) => severity === "error").length;
  const summary =
    `Checked ${count(fileCount, "file")}: ${count(methods.length, "woven method")}, ` +
    `${count(errors, "error")}, ${count(diagnostics.length - errors, "warning")}.`;
  return [table.join("\n"), diagnostics.map(formatDiagnostic).join("\n"), summary].filter(Boolean).join("\n\n");
}

export function runCheckCommand(args: string[]): number {
  const { values, positionals } = readArguments(args, OPTIONS, HELP);
  if (values.help) {
    console.log(HELP);
    return 0;
  }
  const report: Report = { methods: [], diagnostics: [] };
  const visited = new Set<string>();
  for (const files of chooseProjects(values.project, positionals)) inspectProject(files, visited, report);
  if (!visited.size) throw new UsageError('No source file was found. Check the paths, or the tsconfig\'s "include".');
  report.diagnostics.push(...findDuplicateIds(report.methods.sort(byPlace)));
  report.diagnostics.sort(byPlace);
  console.log(values.json ? JSON.stringify(report, null, 2) : formatReport(report, visited.size));
  return report.diagnostics.some(({ severity }) => severity === "error") ? 1 : 0;
}
