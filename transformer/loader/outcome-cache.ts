import { remember } from "../project/disk.js";
import { digest } from "../toolchain/digest.js";
import type { Outcome } from "./compile.js";
import { DiskCache } from "./disk-cache.js";

interface Entry extends Outcome {
  /** The hash of the text, the setting and the versions that it was compiled with. */
  readonly input: string;
}

const withBuilt = (entry: Entry, built: string): Entry => ({ ...entry, evidence: { ...entry.evidence, built } });

/**
 * Compiled files on disk. Evidence that many of them share is stored once, beside the first, so that the cache still
 * grows only with the number of files. The others name that file's key, and the hash of what they expect there.
 */
export class OutcomeCache {
  readonly #disk: DiskCache<Entry | string>;
  readonly #textsRead = new Map<string, string | undefined>();
  readonly #referencesWritten = new Map<string, string>();

  constructor(folder: string) {
    this.#disk = new DiskCache(folder);
  }

  get(key: string): Entry | undefined {
    const entry = this.#disk.get(key) as Entry | undefined;
    if (!entry?.evidence.built) return entry;
    const text = remember(this.#textsRead, entry.evidence.built, (reference) => this.#readShared(reference));
    return text === undefined ? undefined : withBuilt(entry, text);
  }

  set(key: string, entry: Entry): void {
    const { built } = entry.evidence;
    const reference = built && remember(this.#referencesWritten, built, () => this.#writeShared(key, built));
    this.#disk.set(key, reference ? withBuilt(entry, reference) : entry);
  }

  #readShared(reference: string): string | undefined {
    const [place, hash] = JSON.parse(reference) as [string, string];
    const text = this.#disk.get(place) as string | undefined;
    return text && digest(text) === hash ? text : undefined;
  }

  #writeShared(key: string, text: string): string {
    const place = `shared ${key}`;
    this.#disk.set(place, text);
    return JSON.stringify([place, digest(text)]);
  }
}
