import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** A file that would not change is not touched, so that whoever watches it stays at rest. */
export function writeOutputs(outputs: Iterable<[path: string, text: string]>): void {
  for (const [path, text] of outputs) {
    if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}

/** Writes only over files that the compiler has written since the time `since`, so what it held back stays so. */
export function replaceOutputs(outputs: ReadonlyMap<string, string>, since: number): void {
  writeOutputs([...outputs].filter(([path]) => (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? -1) >= since));
}
