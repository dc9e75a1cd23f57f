import { NativePromise } from "../support/platform.js";
import { inOwnRequest } from "../support/requests.js";
import { scheduler } from "../task/scheduler.js";

/** Serves `whenReady`. Each answer reserves a place until the turn ends, so that two producers do not take the same one. */
export class RoomWaiters {
  readonly #freePlaces: () => number;
  readonly #waiters: (() => void)[] = [];
  #reserved = 0;
  #expiryRequested = false;

  constructor(freePlaces: () => number) {
    this.#freePlaces = freePlaces;
  }

  wait(): Promise<void> {
    return new NativePromise(
      inOwnRequest((resolve) => {
        this.#waiters.push(resolve);
        this.wake();
      }),
    );
  }

  noteAdmission(): void {
    if (this.#reserved) this.#reserved--;
  }

  wake(): void {
    const woken = this.#waiters.splice(0, this.#freePlaces() - this.#reserved);
    this.#reserved += woken.length;
    for (const resolve of woken) resolve();
    if (!woken.length || this.#expiryRequested) return;
    this.#expiryRequested = true;
    scheduler.afterTurn(() => {
      this.#expiryRequested = false;
      this.#reserved = 0;
      this.wake();
    });
  }
}
