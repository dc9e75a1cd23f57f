import type TS from "typescript";
import { rejectOption } from "../../runtime/support/read-options.js";
import type { WeaveOptions } from "../options.js";
import { createTransformer } from "./typescript-host.js";

export { before } from "./nest-plugin.js";

interface TransformerExtras {
  readonly ts: typeof TS;
  /** Gets each error. Without it they are printed, and the emitted class throws the first when it is defined. */
  readonly addDiagnostic?: (diagnostic: TS.Diagnostic) => unknown;
  readonly diagnostics?: readonly TS.Diagnostic[];
  readonly removeDiagnostic?: (index: number) => void;
}

/**
 * An incremental build emits file by file, and ts-patch repeats all errors so far in each file's result. They would be
 * stored with files that are not at fault, and outlive their fix.
 */
function forgetEarlierErrors({ diagnostics = [], removeDiagnostic }: TransformerExtras): void {
  for (let index = diagnostics.length - 1; index >= 0; index--) {
    if (diagnostics[index]!.source === "async-weave") removeDiagnostic?.(index);
  }
}

/**
 * The transformer, as ts-patch calls it. To use it with the compiler's API, pass your own `typescript`:
 * `transformer(program, {}, { ts })`. With `transpileModule` there is no program.
 */
export default function transformer(
  program: TS.Program | undefined,
  options: WeaveOptions | undefined,
  extras: TransformerExtras,
): TS.TransformerFactory<TS.SourceFile> {
  if (!extras?.ts?.factory) {
    rejectOption(
      "async-weave/transformer",
      "its third argument",
      "{ ts }, the TypeScript 5 or 6 that is compiling",
      extras,
    );
  }
  forgetEarlierErrors(extras);
  return createTransformer({ ts: extras.ts, program, options, addError: extras.addDiagnostic, renewsHeirs: true });
}
