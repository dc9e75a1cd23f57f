import { NativePromise } from "../support/platform.js";

/** Counts pieces of work that are under way. `done` resolves when none is left, and never rejects. */
export class Tracker {
  #count = 0;
  #resolve!: () => void;
  readonly done: Promise<void> = new NativePromise((resolve) => (this.#resolve = resolve));

  /** Call the returned function once, when the piece is over. */
  begin(): () => void {
    this.#count++;
    return () => void (--this.#count || this.#resolve());
  }
}
