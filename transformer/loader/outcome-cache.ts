import { remember } from "../project/disk.js";
import { digest } from "../toolchain/digest.js";
import type { Outcome } from "./compile.js";
import { DiskCache } from "./disk-cache.js";

interface Entry extends Outcome {
  /** The hash of the text, the setting and the versions that it was compiled with. */
  readonly input: string;
}

const withBuilt = (entry: Entry, built: string): Entry => ({ ...entry, evidence: { ...entry.evidence, built } });

/** Compiled files on disk. The evidence that many of them share is stored once, under its hash. */
export class OutcomeCache {
  readonly #disk: DiskCache<Entry | string>;
  readonly #textsRead = new Map<string, string | undefined>();
  readonly #hashesWritten = new Map<string, string>();

  constructor(folder: string) {
    this.#disk = new DiskCache(folder);
  }

  get(key: string): Entry | undefined {
    const entry = this.#disk.get(key) as Entry | undefined;
    if (!entry?.evidence.built) return entry;
    const text = remember(this.#textsRead, entry.evidence.built, (hash) => this.#disk.get(hash) as string | undefined);
    return text === undefined ? undefined : withBuilt(entry, text);
  }

  set(key: string, entry: Entry): void {
    const { built } = entry.evidence;
    this.#disk.set(key, built ? withBuilt(entry, this.#store(built)) : entry);
  }

  #store(text: string): string {
    return remember(this.#hashesWritten, text, () => {
      const hash = digest(text);
      this.#disk.set(hash, text);
      return hash;
    });
  }
}
