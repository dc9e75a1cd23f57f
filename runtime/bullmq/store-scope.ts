// Follows the calls that some code makes until Redis has their jobs: for `stored`, and for a job's own calls.
import { AsyncLocalStorage } from "node:async_hooks";
import { shared } from "../support/shared.js";

const scopes = /* @__PURE__ */ shared("store-scopes", () => new AsyncLocalStorage<StoreScope>());

/** How one call tells its scopes what became of it. Only the first word counts. */
export interface Receipt {
  /** A failure would go to the scope now, and not to the handler. */
  readonly takesFailure: boolean;
  /** Whoever made the scope learns the job's id, and may ask for its outcome later. */
  readonly showsId: boolean;
  stored(jobId: string): void;
  /** @param report Gives the error to the handler after all, should the scope end in another. */
  failed(error: unknown, report?: () => void): void;
}

export class StoreScope {
  /** In call order. */
  readonly jobIds: string[] = [];
  readonly #purpose: "stored" | "job";
  #outer: StoreScope | undefined;
  #state: "open" | "waiting" | "closed" = "open";
  #pending = 0;
  #onSettled: (() => void) | undefined;
  #failure: { readonly error: unknown; readonly report: (() => void) | undefined } | undefined;

  constructor(purpose: "stored" | "job") {
    this.#purpose = purpose;
  }

  /**
   * A receipt for a call that is being made here and now, if any scope is open.
   * @param isSeen Tells whether the code that made the call has been given its failure, or asked for it.
   */
  static expectCall(isSeen: () => boolean): Receipt | undefined {
    const scope = scopes.getStore();
    return scope && scope.#expect(isSeen);
  }

  run<Result>(action: () => Result): Result {
    if (this.#purpose === "stored") this.#outer = scopes.getStore();
    return scopes.run(this, action);
  }

  /** Takes no more calls, and waits for those that were made. Throws the first failure. */
  async finish(): Promise<void> {
    this.#state = "waiting";
    if (this.#pending) await new Promise<void>((resolve) => (this.#onSettled = resolve));
    this.#state = "closed";
    if (this.#failure) throw this.#failure.error;
  }

  /** The code has failed with `error`, so its calls' failures are the handler's again. */
  abandon(error: unknown): void {
    if (this.#state !== "closed" && this.#failure?.error !== error) this.#failure?.report?.();
    this.#state = "closed";
  }

  #expect(isSeen: () => boolean): Receipt | undefined {
    const isStored = this.#purpose === "stored";
    const outer = this.#outer && this.#outer.#expect(this.#state === "open" ? () => true : isSeen);
    if (this.#state !== "open") return outer;
    const index = this.jobIds.push("") - 1;
    // A job may catch a failure that it is given, and go on.
    const takesFailure = (): boolean => this.#state !== "closed" && !this.#failure && (isStored || !isSeen());
    let isOver = false;
    const end = (): void => {
      isOver = true;
      if (!--this.#pending) this.#onSettled?.();
    };
    this.#pending++;
    return {
      get takesFailure() {
        return !isOver && takesFailure();
      },
      showsId: isStored || !!outer?.showsId,
      stored: (jobId) => {
        if (isOver) return;
        this.jobIds[index] = jobId;
        outer?.stored(jobId);
        end();
      },
      failed: (error, report) => {
        if (isOver) return;
        if (takesFailure()) this.#failure = { error, report };
        outer?.failed(error);
        end();
      },
    };
  }
}
