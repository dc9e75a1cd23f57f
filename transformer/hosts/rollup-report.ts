import { type Diagnostic, formatDiagnostic } from "../diagnostics.js";
import type { TransformContext } from "./bundler-weaver.js";

/** Under Rollup and Vite, unplugin hands over their own context, which takes a position and draws a code frame. */
type Log = (log: { message: string; code: string }, position: { line: number; column: number }) => void;

export function reportToRollup(
  context: TransformContext,
  diagnostics: readonly Diagnostic[],
  describe: (diagnostic: Diagnostic) => string,
): void {
  const show = (log: Log, diagnostic: Diagnostic, others: readonly Diagnostic[] = []): void => {
    const message = [describe(diagnostic), ...others.map(formatDiagnostic)].join("\n");
    log.call(context, { code: diagnostic.code, message }, { line: diagnostic.line, column: diagnostic.column - 1 });
  };
  for (const diagnostic of diagnostics) if (diagnostic.severity === "warning") show(context.warn, diagnostic);
  // The first error ends the build, so it carries the file's others.
  const [first, ...others] = diagnostics.filter(({ severity }) => severity === "error");
  if (first) show(context.error, first, others);
}
