import type { PortableMethod } from "../portable/portable.js";
import type { Connection, News } from "./connection.js";
import { type Ending, endingByLoad, startError, unpackError } from "./failures.js";
import { readSurroundings, surroundingsVersion } from "./surroundings.js";
import type { Target } from "./thread-call.js";

/** What one thread has loaded, and what it has been asked to. */
export class Preparations {
  readonly #connection: Connection;
  readonly #onLoad: (target: Target, failure?: Ending) => void;
  readonly #loaded = new Set<PortableMethod | undefined>();
  readonly #pending = new Map<number, { target: Target; resolve(): void; reject(error: unknown): void }>();
  #tickets = 0;
  #surroundings: object | undefined;

  constructor(connection: Connection, onLoad: (target: Target, failure?: Ending) => void) {
    this.#connection = connection;
    this.#onLoad = onLoad;
  }

  get arePending(): boolean {
    return this.#pending.size > 0;
  }

  /** Whether the thread did anything before its latest preparation. */
  get hasPast(): boolean {
    return this.#tickets > 1;
  }

  hasLoaded(method: PortableMethod): boolean {
    return this.#loaded.has(method);
  }

  isReadyFor(method: PortableMethod): boolean {
    return this.#loaded.has(method) && this.#surroundings === surroundingsVersion();
  }

  /** Whether the thread has loaded a method that a reload of its module has since replaced with this one. */
  isStaleFor(method: PortableMethod): boolean {
    return !this.#loaded.has(method) && [...this.#loaded].some((other) => other?.id === method.id);
  }

  /** Has the thread load the target and get its instance. */
  begin(target: Target): Promise<void> {
    const ticket = ++this.#tickets;
    this.#surroundings = surroundingsVersion();
    this.#connection.order({ type: "prepare", ticket, source: target.source, ...readSurroundings() });
    return new Promise((resolve, reject) => this.#pending.set(ticket, { target, resolve, reject }));
  }

  finish({ ticket, failure, refusal }: Extract<News, { type: "prepared" }>): void {
    if (!this.#pending.has(ticket)) return;
    const { target, resolve, reject } = this.#pending.get(ticket)!;
    this.#pending.delete(ticket);
    const ending = failure && endingByLoad(unpackError(failure));
    this.#onLoad(target, ending);
    if (ending) return reject(startError(target.task, ending));
    if (refusal) return reject(unpackError(refusal));
    this.#loaded.add(target.method);
    resolve();
  }

  /**
   * The thread has ended. Those that had something to load take the blame, unless it was asked to end.
   * @returns Whether any did.
   */
  abandon(ending: Ending, wasAsked: boolean): boolean {
    const blamed = [...this.#pending.values()].filter(({ target }) => !wasAsked && !this.#loaded.has(target.method));
    for (const { target, reject } of blamed) {
      this.#onLoad(target, ending);
      reject(startError(target.task, ending));
    }
    for (const { resolve } of this.#pending.values()) resolve();
    this.#pending.clear();
    return blamed.length > 0;
  }
}
