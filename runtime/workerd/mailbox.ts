/**
 * Whether a promise that another request resolves goes on in the request that made it, as it does from the
 * compatibility date 2024-10-14. Before that it goes on in the resolver's, and only a timer leads back.
 */
export const promisesGoHome = !!(globalThis as { Cloudflare?: { compatibilityFlags?: Record<string, boolean> } })
  .Cloudflare?.compatibilityFlags?.handle_cross_request_promise_resolution;

/** Runs actions in order, with the `AsyncLocalStorage` values of its maker, even where there is no API to capture them. */
export class Mailbox {
  readonly #actions: (() => void)[] = [];
  #wake!: () => void;

  constructor(onWake?: () => void) {
    void this.#serve(onWake);
  }

  add(action: () => void): void {
    this.#actions.push(action);
  }

  /** The actions run on a microtask. */
  wake(): void {
    this.#wake();
  }

  /** The actions run here and now. */
  empty(): void {
    for (let action; (action = this.#actions.shift());) action();
  }

  async #serve(onWake: (() => void) | undefined): Promise<never> {
    for (;;) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
      onWake?.();
      this.empty();
    }
  }
}
