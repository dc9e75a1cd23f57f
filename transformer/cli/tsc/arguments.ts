import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

export function isBuildMode(args: readonly string[]): boolean {
  return /^--?(?:b|build)$/i.test(args[0] ?? "");
}

/** Whether diagnostics get colour and context, by the compiler's own rule. */
export function isPretty(option: unknown): boolean {
  return typeof option === "boolean" ? option : !!process.stdout.isTTY && !process.env.NO_COLOR;
}

/** Takes each use of an option out of `args`, and gives the last value. A bare switch is "true". */
export function takeOption(args: string[], names: RegExp, takesValue = false): string | undefined {
  let value: string | undefined;
  for (let index; (index = args.findIndex((arg) => arg[0] === "-" && names.test(arg.replace(/^--?/, "")))) >= 0;) {
    const hasValue = takesValue || /^(?:true|false)$/.test(args[index + 1] ?? "");
    value = args.splice(index, hasValue ? 2 : 1)[1] ?? "true";
  }
  return value;
}

/** The path after `-p` or `-b`. */
export function namedProject(args: readonly string[]): string | undefined {
  if (isBuildMode(args)) return args[1]?.startsWith("-") ? undefined : args[1];
  const flag = args.findIndex((arg) => /^--?(?:p|project)$/i.test(arg));
  return flag < 0 ? undefined : args[flag + 1];
}

export function nearestTsconfig(directory: string): string {
  const path = join(directory, "tsconfig.json");
  return existsSync(path) || dirname(directory) === directory ? path : nearestTsconfig(dirname(directory));
}
