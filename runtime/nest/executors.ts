// An executor that is written into a module's decorator serves every application made from that module.
import { ExecutorCatalogue } from "../calls/catalogue.js";
import { manage } from "../executors/custom-executor.js";
import { isExecutor } from "../executors/executor.js";
import type { ManagedExecutor } from "../executors/managed-executor.js";
import { SimpleExecutor } from "../executors/simple-executor.js";
import { shared } from "../support/shared.js";

/** How many open applications have each executor. At 0, the last of them has shut it down. */
const users = /* @__PURE__ */ shared("nest-executor-users", () => new WeakMap<ManagedExecutor, number>());

/** Has the names of `catalogue`, and refuses every call. */
export function closedCatalogue({ names }: ExecutorCatalogue): ExecutorCatalogue {
  const refusing = (): SimpleExecutor => {
    const executor = new SimpleExecutor();
    void executor.close(undefined);
    return executor;
  };
  return new ExecutorCatalogue(refusing, Object.fromEntries(names.map((name) => [name, refusing])));
}

/** One application's share in its executors. */
export class ExecutorShares {
  readonly catalogue: ExecutorCatalogue;
  readonly #held = new Set<ManagedExecutor>();

  constructor(catalogue: ExecutorCatalogue) {
    this.catalogue = catalogue;
    for (const [name, entry] of catalogue.entries) {
      if (typeof entry === "function") catalogue.entries.set(name, () => this.#holdIfExecutor(entry()));
    }
  }

  /** Those that no other open application has. */
  get exclusive(): ManagedExecutor[] {
    this.take();
    return [...this.#held].filter((executor) => users.get(executor) === 1);
  }

  take(): void {
    for (const executor of this.catalogue.built) this.#hold(executor);
  }

  /** Gives up the shares, and gives the executors that nobody has now. */
  release(): ManagedExecutor[] {
    const { exclusive } = this;
    for (const executor of this.#held) users.set(executor, users.get(executor)! - 1);
    this.#held.clear();
    return exclusive;
  }

  #holdIfExecutor(made: unknown): unknown {
    if (isExecutor(made)) this.#hold(manage(made));
    return made;
  }

  #hold(executor: ManagedExecutor): void {
    if (this.#held.has(executor)) return;
    this.#held.add(executor);
    // Threads and connections are opened on demand, so a shutdown leaves nothing else to undo.
    if (users.get(executor) === 0) executor["gate"].state = "open";
    users.set(executor, (users.get(executor) ?? 0) + 1);
  }
}
