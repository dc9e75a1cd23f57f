import type * as Native from "typescript7/async";
import { createLocator } from "../../source-text.js";
import { type Finding, inCompilerTerms } from "../../toolchain/compiler-terms.js";

export function toDiagnostic(fileName: string, text: string, finding: Finding): Native.Diagnostic {
  const locate = createLocator(text);
  const [startPosition, endPosition] = [finding.start, finding.end]
    .map(locate)
    .map(({ line, column }) => ({ line: line - 1, character: column - 1 }));
  const lines = text.split(/\r\n|[\n\r\u2028\u2029]/);
  const sourceLines = [...new Set([startPosition!.line, endPosition!.line])].map((line) => ({
    line,
    text: lines[line]!,
  }));
  const place = { fileName: fileName as Native.RootedFilePath, pos: finding.start, end: finding.end };
  return { ...inCompilerTerms(finding), ...place, startPosition, endPosition, sourceLines };
}

export function countErrors(diagnostics: readonly Native.Diagnostic[]): number {
  return diagnostics.filter(({ category }) => category === 1).length;
}

export function printDiagnostics(
  native: typeof Native,
  api: Native.API,
  diagnostics: readonly Native.Diagnostic[],
  pretty: boolean,
): void {
  for (const diagnostic of diagnostics) {
    process.stdout.write(
      pretty
        ? native.formatDiagnosticsWithColorAndContext([diagnostic], api) + api.getNewLine()
        : native.formatDiagnostics([diagnostic], api),
    );
  }
}
