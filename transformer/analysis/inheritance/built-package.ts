// A declaration file has no decorators. What a built class leaves to its overrides is read from its woven JavaScript.
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { remember } from "../../project/disk.js";
import { namedPackageAround, usesOurs } from "../../project/packages.js";
import type { Project } from "../../project/project.js";
import { isDeclarationFile, isTypeScriptFile } from "../../source-text.js";
import { parse } from "../parse.js";
import { perProject } from "../../project/per-project.js";
import { readStaticOptions } from "../static-options.js";
import { type Bequest, readRecord, RECORD_MARK } from "./bequest.js";

const recordsOf = perProject<Bequest[]>();
const scriptsOf = perProject<string[]>();

/** A record holds no code, so braces pair up outside its strings. */
const RECORD_TOKEN = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`|[{}]/g;

/** Only the record is parsed, since a bundle can be past the parser's limits. */
function readRecordAt(text: string, start: number): Bequest | undefined {
  RECORD_TOKEN.lastIndex = start;
  for (let depth = 0, token; (token = RECORD_TOKEN.exec(text)?.[0]);) {
    if (token === "{") depth++;
    if (token !== "}" || --depth) continue;
    const program = parse("record.js", `(${text.slice(start, RECORD_TOKEN.lastIndex)})`);
    const [statement] = "body" in program ? program.body : [];
    return statement?.type === "ExpressionStatement"
      ? readRecord(readStaticOptions(statement.expression).literals)
      : undefined;
  }
  return undefined;
}

function recordsIn(project: Project, script: string): Bequest[] {
  return remember(recordsOf(project), script, () => {
    const text = project.textOf(script);
    const starts = text.includes(RECORD_MARK)
      ? [...text.matchAll(new RegExp(`\\{\\s*"?${RECORD_MARK}"?\\s*:`, "g"))]
      : [];
    return starts.flatMap(({ index }) => readRecordAt(text, index) ?? []);
  });
}

function listScripts(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return entry.isFile() && /\.[cm]?js$/.test(path) ? [path] : [];
    return entry.name === "node_modules" || entry.name.startsWith(".") ? [] : listScripts(path);
  });
}

/** All the JavaScript of the package around a file, if that package uses ours. */
function scriptsAround(project: Project, fileName: string): string[] {
  const around = namedPackageAround(project.disk, dirname(fileName));
  return around
    ? remember(scriptsOf(project), around.directory, (folder) => (usesOurs(around) ? listScripts(folder) : []))
    : [];
}

/**
 * What the class `className` of a declaration file, or of JavaScript, leaves to overrides. Its code is beside the file,
 * unless the package was bundled. The files that decide are added to `dependencies`.
 */
export function findBuiltBequests(
  project: Project,
  fileName: string,
  className: string,
  dependencies: string[],
): Bequest[] {
  const isDeclaration = isDeclarationFile(fileName);
  if (isTypeScriptFile(fileName) && !isDeclaration) return [];
  const ownIn = (script: string): Bequest[] =>
    recordsIn(project, script).filter(({ typeName }) => typeName === className);
  const beside = fileName.replace(/\.d\.([cm]?)ts$/, ".$1js");
  if (project.disk.isFile(beside)) {
    dependencies.push(beside);
    const text = project.textOf(beside);
    const holdsClass = [" ", "{"].some((next) => text.includes(`class ${className}${next}`));
    if (!isDeclaration || holdsClass || ownIn(beside).length) return ownIn(beside);
  }
  const holders = scriptsAround(project, fileName).filter((script) => ownIn(script).length);
  dependencies.push(...holders);
  // A package often holds each class twice, as CommonJS and as a module.
  const bequests = [...new Map(holders.flatMap(ownIn).map((bequest) => [bequest.key, bequest])).values()];
  const isAmbiguous = new Set(bequests.map(({ key }) => key!.split("#")[0])).size > 1;
  const fault = `its package has several classes named ${className}, and no JavaScript beside ${fileName} tells which it is`;
  return isAmbiguous ? bequests.map((bequest) => ({ ...bequest, fault })) : bequests;
}
