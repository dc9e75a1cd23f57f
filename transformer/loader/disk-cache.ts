// Values kept between runs. They become code that runs, so one that is damaged, or that another user could have
// written, is never given out. No failure here may stop a program: it only starts more slowly.
import { lstatSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { digest } from "../toolchain/digest.js";

const OFF = /^(?:off|0|false|no)$/i;
const OWN_FILE = /^[\da-f]{64}(?:\.\w+)?$/;
const DAY = 24 * 60 * 60 * 1000;
const KEPT_FOR = 14 * DAY;
const HASH_LENGTH = 64;

/** `setting` is the variable ASYNC_WEAVE_CACHE, a path from `start`. */
export function cacheFolderFor(setting: string | undefined, start: string): string | undefined {
  if (OFF.test(setting ?? "")) return undefined;
  const parent = setting || process.getBuiltinModule("node:os").tmpdir();
  return resolve(start, parent, `async-weave-cache-${process.geteuid?.() ?? "user"}`);
}

/** Makes the folder if need be, and tells whether only this user can write there. */
function claim(folder: string): boolean {
  try {
    if (!lstatSync(folder, { throwIfNoEntry: false })) mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stats = lstatSync(folder);
    // On Windows, each user has a temporary folder of their own.
    return stats.isDirectory() && (!process.geteuid || (stats.uid === process.geteuid() && !(stats.mode & 0o022)));
  } catch {
    return false;
  }
}

export class DiskCache<Value> {
  readonly #folder: string;
  #isUsable: boolean | undefined;
  #isSwept = false;

  constructor(folder: string) {
    this.#folder = folder;
  }

  get(key: string): Value | undefined {
    if (!(this.#isUsable ??= claim(this.#folder))) return undefined;
    try {
      const stored = readFileSync(join(this.#folder, digest(key)), "utf8");
      const json = stored.slice(HASH_LENGTH);
      return stored.startsWith(digest(json)) ? (JSON.parse(json) as Value) : undefined;
    } catch {
      return undefined;
    }
  }

  /** A reader sees the old value or the new, whoever else is writing. */
  set(key: string, value: Value): void {
    // The system may have cleared the folder away since it was claimed.
    if (!(this.#isUsable = claim(this.#folder))) return;
    const path = join(this.#folder, digest(key));
    const draft = `${path}.${Math.random().toString(36).slice(2)}`;
    const json = JSON.stringify(value);
    try {
      writeFileSync(draft, digest(json) + json, { mode: 0o600, flag: "wx" });
      renameSync(draft, path);
      if (!this.#isSwept) this.#sweep();
    } catch {
      // The folder is read-only or full. A draft that is left goes in a later sweep.
    }
  }

  /** Once a day at most, removes what has not been written for long, such as the files of a project that is gone. */
  #sweep(): void {
    this.#isSwept = true;
    const ageOf = (name: string): number =>
      Date.now() - (statSync(join(this.#folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0);
    if (ageOf("swept") < DAY) return;
    writeFileSync(join(this.#folder, "swept"), new Date().toISOString());
    for (const name of readdirSync(this.#folder)) {
      if (OWN_FILE.test(name) && ageOf(name) > KEPT_FOR) rmSync(join(this.#folder, name), { force: true });
    }
  }
}
