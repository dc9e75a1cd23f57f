#!/usr/bin/env node
// Each command is loaded only when it is asked for, since start-up time is part of every build.
import { AsyncWeaveError } from "../../runtime/support/errors.js";
import { VERSION } from "../version.js";
import { UsageError } from "./usage-error.js";

const HELP = `Usage: async-weave <command> [options]

Commands:
  tsc     Compile as tsc does, with the project's own TypeScript, and weave
  check   List the woven methods and the diagnostics, and emit nothing
  worker  Run the portable methods that arrive on a BullMQ queue

Options:
  -h, --help     Show this, or after a command, that command's options
  -v, --version  Show the version of async-weave`;

async function run([command, ...args]: string[]): Promise<number> {
  switch (command) {
    case "tsc":
      return (await import("./tsc/tsc-command.js")).runTscCommand(args);
    case "check":
      return (await import("./check-command.js")).runCheckCommand(args);
    case "worker":
      return (await import("./worker-command.js")).runWorkerCommand(args);
    case "-v":
    case "--version":
      console.log(VERSION);
      return 0;
    case "-h":
    case "--help":
    case "help":
      console.log(HELP);
      return 0;
    default:
      throw new UsageError(
        `${command === undefined ? "Name a command." : `"${command}" is not a command.`}\n\n${HELP}`,
      );
  }
}

try {
  process.exitCode = await run(process.argv.slice(2));
} catch (error) {
  if (!(error instanceof AsyncWeaveError)) throw error;
  console.error(`async-weave: ${error.message}`);
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
