import { statSync } from "node:fs";

/** Changes when a file is rebuilt, installed anew or patched, without the cost of reading it. */
export function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.size}@${stats?.mtimeMs}`;
}
