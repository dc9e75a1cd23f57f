// TypeScript 7 watches and checks. Each time that it finishes, we weave, and only then pass on its closing line.
import { createInterface } from "node:readline";
import type { InstalledPackage } from "../../toolchain/installed.js";
import { isPretty, takeOption } from "./arguments.js";
import { loadApi, startCompiler } from "./native-compiler.js";
import { replaceOutputs, writeOutputs } from "./native-outputs.js";
import { weaveProjects } from "./native-project.js";
import { countErrors, printDiagnostics } from "./native-report.js";
import { readRequest, type Request } from "./native-request.js";

const FINISHED = /Found (\d+) errors?(?=\. Watching for file changes\.$)/;

interface Round {
  readonly typeErrors: number;
  readonly since: number;
  readonly pretty: boolean;
}

/** Gives the number of our errors. Each round has an API of its own, so that nothing it has read can be stale. */
async function weaveRound(typescript: InstalledPackage, args: readonly string[], round: Round): Promise<number> {
  const native = loadApi(typescript);
  const api = new native.API();
  try {
    const request = await readRequest(api, args);
    if (typeof request === "string") return 0;
    const woven = await weaveProjects(typescript, api, request, request.isBuild ? "woven" : "all");
    const diagnostics = woven.flatMap((project) => project.diagnostics);
    const errors = countErrors(diagnostics);
    for (const { options, outputs } of woven) {
      const mayBeSkipped = round.typeErrors && (options.noEmitOnError || request.stopsOnErrors);
      if (request.isBuild) replaceOutputs(outputs, mayBeSkipped ? round.since : 0);
      else if (!options.noEmitOnError || !(errors + round.typeErrors)) writeOutputs(outputs);
    }
    printDiagnostics(native, api, diagnostics, round.pretty);
    return errors;
  } catch (error) {
    // A file may vanish while it is read. The change that did it starts another round.
    console.log(`async-weave: ${(error as Error).message}`);
    return 1;
  } finally {
    await api.close();
  }
}

export async function watch(typescript: InstalledPackage, request: Request, args: readonly string[]): Promise<number> {
  const pretty = isPretty(request.pretty);
  const passed = [...args, "--pretty", String(pretty)];
  // The closing line is known by its English text.
  takeOption(passed, /^locale$/i, true);
  // We emit for a single project, so that unwoven code is never on disk for a restarting program to load.
  if (!request.isBuild) passed.push("--noEmit");
  let since = Date.now();
  const { child, status } = startCompiler(typescript, passed, "pipe");
  for await (const line of createInterface({ input: child.stdout!, crlfDelay: Infinity })) {
    const finished = FINISHED.exec(line);
    if (!finished) {
      console.log(line);
      continue;
    }
    const round = { typeErrors: Number(finished[1]), since, pretty };
    since = Date.now();
    const errors = round.typeErrors + (await weaveRound(typescript, args, round));
    console.log(line.replace(FINISHED, `Found ${errors} error${errors === 1 ? "" : "s"}`));
  }
  return status;
}
