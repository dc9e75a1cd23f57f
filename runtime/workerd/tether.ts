import { Home, type Resident } from "./home.js";
import { Mailbox } from "./mailbox.js";

/** A way back into the request that made it, from any other, until it is released or that request ends. */
export class Tether implements Resident {
  readonly #home = Home.here();
  readonly #mailbox = new Mailbox(() => this.entered());
  readonly #onLost: (() => void) | undefined;
  #isReleased = false;

  constructor(onLost?: () => void) {
    this.#onLost = onLost;
    this.#home.add(this);
  }

  get isLost(): boolean {
    return this.#home.isLost;
  }

  /** Runs `action` later, in the tether's request. Once there is no way back, it runs here and now. */
  post(action: () => void): void {
    if (this.#isReleased) return action();
    this.#mailbox.add(action);
    if (!this.isLost) this.#home.call(this);
  }

  /** The running code is in the tether's request. */
  entered(): void {
    this.#home.entered();
  }

  release(): void {
    this.#isReleased = true;
    this.#home.remove(this);
  }

  wake(): void {
    this.#mailbox.wake();
  }

  lost(): void {
    this.release();
    this.#onLost?.();
    this.#mailbox.empty();
  }
}
