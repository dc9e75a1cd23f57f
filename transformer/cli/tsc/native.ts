// TypeScript 7 takes no transformer. Its own command checks and builds the user's source, while its API emits the
// annotated files from their woven text, and that output then replaces the command's.
import type * as Native from "typescript7/async";
import { loadTsconfig, tsconfigAt } from "../../project/tsconfig.js";
import { CompilerNotFoundError } from "../../toolchain/errors.js";
import { describeUnusable, INSTALL_TYPESCRIPT, type InstalledPackage } from "../../toolchain/installed.js";
import { isBuildMode, isPretty, namedProject, nearestTsconfig } from "./arguments.js";
import { loadApi, Run } from "./native-compiler.js";
import { replaceOutputs } from "./native-outputs.js";
import { countErrors, printDiagnostics } from "./native-report.js";
import { readRequest, type Request } from "./native-request.js";

const OUTPUTS_SKIPPED = 1;
const OUTPUTS_GENERATED = 2;

/** Whether the command can start before the API has read its arguments, which takes a good part of a short build. */
function needsNoVerdict(args: readonly string[]): boolean {
  if (isBuildMode(args) || args.some((arg) => /^@|^--?(?:w|watch|noEmitOnError)$/i.test(arg))) return false;
  const named = namedProject(args);
  const { config } = loadTsconfig(named ? tsconfigAt(named) : nearestTsconfig(process.cwd()));
  return !!config && !config.compilerOptions?.noEmitOnError;
}

async function build(typescript: InstalledPackage, api: Native.API, request: Request, run: Run): Promise<number> {
  // With noEmitOnError the command has to wait for our verdict. Otherwise both work at once.
  const needsVerdict = request.projects.some(({ options }) => options.noEmitOnError);
  // A project may import its annotations from another's output, which exists only once the command has ended.
  const readsOutputs =
    request.isBuild &&
    request.projects.some(({ fileNames, projectReferences }) => fileNames.length && projectReferences?.length);
  if (!needsVerdict) void run.start();
  const { weaveProjects } = await import("./native-project.js");
  if (readsOutputs && !needsVerdict) await run.start();
  let woven = await weaveProjects(typescript, api, request, "woven");
  const isHeldBack =
    !run.hasStarted && woven.some(({ options, diagnostics }) => options.noEmitOnError && countErrors(diagnostics));
  // `--build` refuses --noEmit for a project that another refers to, so there the type errors wait for the next run.
  const status = isHeldBack && request.isBuild ? 0 : await run.start(isHeldBack ? ["--noEmit"] : []);
  if (readsOutputs && needsVerdict && !isHeldBack) woven = await weaveProjects(typescript, api, request, "woven");
  for (const project of isHeldBack ? [] : woven) {
    const mayBeSkipped = status === OUTPUTS_SKIPPED || project.options.noEmitOnError || request.stopsOnErrors;
    replaceOutputs(project.outputs, status && mayBeSkipped ? run.createdAt : 0);
  }
  const diagnostics = woven.flatMap((project) => project.diagnostics);
  const pretty = isPretty(request.pretty);
  const errors = countErrors(diagnostics);
  printDiagnostics(loadApi(typescript), api, diagnostics, pretty);
  if (errors && pretty) console.log(`Found ${errors} weaving error${errors === 1 ? "" : "s"}.\n`);
  return isHeldBack ? OUTPUTS_SKIPPED : status || (errors && OUTPUTS_GENERATED);
}

export async function runNative(typescript: InstalledPackage, args: string[]): Promise<number> {
  const run = new Run(typescript, args);
  if (needsNoVerdict(args)) void run.start();
  const api = new (loadApi(typescript).API)();
  try {
    const request = await readRequest(api, args);
    if (request === "no build") return await run.start();
    if (request === "invalid") {
      const status = await run.start();
      if (status) return status;
      throw new CompilerNotFoundError(
        `${describeUnusable(typescript, process.cwd())} Its API refused a command line that its command took, so the ` +
          `output is not woven. Move the options to a tsconfig, or install ${INSTALL_TYPESCRIPT}`,
      );
    }
    if (!request.watches) return await build(typescript, api, request, run);
    await api.close();
    return await (await import("./native-watch.js")).watch(typescript, request, args);
  } finally {
    await api.close();
  }
}
