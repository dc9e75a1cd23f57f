import type TS from "typescript";

export const FORMAT_HOST: TS.FormatDiagnosticsHost = {
  getCurrentDirectory: () => process.cwd(),
  getCanonicalFileName: String,
  getNewLine: () => "\n",
};

/** Prints as TypeScript's command line does. */
export function printDiagnostics(ts: typeof TS, diagnostics: readonly TS.Diagnostic[], isPretty: boolean): void {
  const { sys } = ts;
  const host = { ...FORMAT_HOST, getNewLine: () => sys.newLine };
  for (const diagnostic of diagnostics) {
    sys.write(
      isPretty
        ? ts.formatDiagnosticsWithColorAndContext([diagnostic], host) + sys.newLine
        : ts.formatDiagnostic(diagnostic, host),
    );
  }
}
