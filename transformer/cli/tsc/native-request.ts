// Works out which projects a command line builds, with the compiler's own parsers.
import { existsSync } from "node:fs";
import type * as Native from "typescript7/async";
import { tsconfigAt } from "../../project/tsconfig.js";
import { isBuildMode, nearestTsconfig, takeOption } from "./arguments.js";

type Parsed = Awaited<ReturnType<Native.API["parseConfigFile"]>>;

export interface RequestedProject extends Pick<Parsed, "fileNames" | "options" | "projectReferences"> {
  /** The sources of the projects that it refers to, which the API lists among its own. */
  readonly foreignFiles: ReadonlySet<string>;
}

export interface Request {
  readonly projects: readonly RequestedProject[];
  readonly isBuild: boolean;
  readonly watches: boolean;
  readonly stopsOnErrors: boolean;
  readonly pretty: boolean | undefined;
}

const BUILDS_NOTHING = ["help", "all", "version", "init", "showConfig", "listFilesOnly"];

/** Reads `paths` and all that they refer to. A missing one is left for the compiler to report. */
async function readConfigs(api: Native.API, paths: readonly string[]): Promise<Map<string, Parsed>> {
  const configs = new Map<string, Parsed>();
  const pending = new Set(paths);
  for (const path of pending) {
    if (!existsSync(path)) continue;
    const config = await api.parseConfigFile(path);
    configs.set(path, config);
    for (const reference of config.projectReferences ?? []) pending.add(tsconfigAt(reference.path));
  }
  return configs;
}

function toProject(config: Parsed, line: Parsed, configs: ReadonlyMap<string, Parsed>): RequestedProject {
  const unset = Object.entries(line.raw ?? {}).flatMap(([name, value]) => (value === null ? [[name, undefined]] : []));
  const ownFiles = new Set(config.fileNames);
  const foreignFiles = [...configs.values()].flatMap(({ fileNames }) =>
    fileNames.filter((file) => !ownFiles.has(file)),
  );
  return {
    fileNames: config.fileNames,
    options: { ...config.options, ...line.options, ...Object.fromEntries(unset) },
    projectReferences: config.projectReferences,
    foreignFiles: new Set(config.projectReferences?.length ? foreignFiles : []),
  };
}

export async function readRequest(api: Native.API, args: readonly string[]): Promise<Request | "no build" | "invalid"> {
  const isBuild = isBuildMode(args);
  const rest = args.slice(isBuild ? 1 : 0);
  // The API parses only the options that a single project takes.
  const isSet = (names: RegExp): boolean => isBuild && takeOption(rest, names) === "true";
  if (isSet(/^(?:d|dry)$/i) || isSet(/^clean$/i)) return "no build";
  const stopsOnErrors = isSet(/^stopBuildOnErrors$/i);
  isSet(/^(?:v|verbose|f|force)$/i);
  takeOption(rest, /^builders$/i, true);

  const line = await api.parseCommandLine(rest);
  const flags = { ...line.options } as Record<string, boolean | undefined>;
  if (BUILDS_NOTHING.some((name) => flags[name])) return "no build";
  if (line.errors.length) return "invalid";
  const { project } = line.options;
  let projects: RequestedProject[] = [{ ...line, foreignFiles: new Set() }];
  if (isBuild || !line.fileNames.length) {
    const named = isBuild ? (line.fileNames.length ? line.fileNames : ["."]) : project ? [project] : undefined;
    const configs = await readConfigs(api, named?.map(tsconfigAt) ?? [nearestTsconfig(process.cwd())]);
    projects = [...configs.values()]
      .slice(0, isBuild ? undefined : 1)
      .map((config) => toProject(config, line, configs));
  }
  const pretty = isBuild ? flags.pretty : (projects[0]?.options as { pretty?: boolean } | undefined)?.pretty;
  return { projects, isBuild, watches: !!flags.watch, stopsOnErrors, pretty };
}
