// The two ways into TypeScript 7: its command, and its API.
import { type ChildProcess, spawn } from "node:child_process";
import fs from "node:fs";
import module from "node:module";
import { constants } from "node:os";
import path from "node:path";
import url from "node:url";
import type * as Native from "typescript7/async";
import type { InstalledPackage } from "../../toolchain/installed.js";

export function loadApi({ require }: InstalledPackage): typeof Native {
  return require("typescript/async") as typeof Native;
}

/** The binary itself where it can be found: its launcher costs a start of Node, and does not pass signals on. */
function commandOf({ require, directory }: InstalledPackage): [string, ...string[]] {
  const locator = path.join(directory, "lib/getExePath.js");
  if (!fs.existsSync(locator)) return [process.execPath, path.join(directory, "bin/tsc")];
  return [(require(locator) as { default(node: object): string }).default({ fs, module, path, url })];
}

export function startCompiler(
  typescript: InstalledPackage,
  args: readonly string[],
  stdout: "inherit" | "pipe",
): { readonly child: ChildProcess; readonly status: Promise<number> } {
  const [command, ...prefix] = commandOf(typescript);
  const child = spawn(command, [...prefix, ...args], { stdio: ["inherit", stdout, "inherit"], windowsHide: true });
  const statusOf = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];
  process.once("exit", () => child.kill());
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.once(signal, () => process.exit(statusOf(signal)));
  }
  const status = new Promise<number>((resolve, reject) => {
    child.on("error", reject).on("exit", (code, signal) => resolve(code ?? statusOf(signal!)));
  });
  return { child, status };
}

/** One run of the command, which begins when it is first asked to. */
export class Run {
  readonly createdAt = Date.now();
  readonly #typescript: InstalledPackage;
  readonly #args: readonly string[];
  #status: Promise<number> | undefined;

  constructor(typescript: InstalledPackage, args: readonly string[]) {
    this.#typescript = typescript;
    this.#args = args;
  }

  get hasStarted(): boolean {
    return !!this.#status;
  }

  /** Gives the exit code. */
  start(moreArgs: readonly string[] = []): Promise<number> {
    return (this.#status ??= startCompiler(this.#typescript, [...this.#args, ...moreArgs], "inherit").status);
  }
}
