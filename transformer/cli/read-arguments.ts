import { parseArgs, type ParseArgsConfig } from "node:util";
import { UsageError } from "./usage-error.js";

/** @throws UsageError that ends with `help`. */
export function readArguments<Options extends ParseArgsConfig["options"]>(
  args: string[],
  options: Options,
  help: string,
): ReturnType<typeof parseArgs<{ options: Options; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (cause) {
    throw new UsageError(`${(cause as Error).message.split(". ")[0]}.\n\n${help}`, { cause });
  }
}
