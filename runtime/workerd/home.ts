// workerd does not say which request is running, nor when one has ended. So a request with work keeps a timer beating.
// That leads back into the request, keeps workerd from taking its wait for a hang, and falls silent when it ends.
import { promisesGoHome } from "./mailbox.js";
import { fireOverdue, setNativeTimer } from "./timers.js";

const BEAT_MS = 250;

/** The longest beat where it is the only way back. Shorter waits get shorter beats. */
const POLL_MS = 50;

const SWEEP_MS = 100;

/** Timers fire in order. So a request has ended if one that was set this long after its own has fired first. */
const SILENCE_MS = 2000;

/** A call proves less: the timer may be waiting for that caller's computing. So it gets this much longer. */
const GRACE_MS = 5000;

/** Microtasks all run before another request does, so for this many more the request is still known. */
const KNOWN_TICKS = 16;

/** Something that waits in a request. */
export interface Resident {
  wake(): void;
  /** The request has ended. */
  lost(): void;
}

const occupied = new Set<Home>();
let current: Home | undefined;
let ticksLeft = 0;
let sweptAt = 0;

async function forgetCurrent(): Promise<void> {
  while (ticksLeft-- > 0) await undefined;
  current = undefined;
}

/**
 * Deals with what ended requests have left. Any request that is alive does this for the others.
 * @param timerSetAt Given by a timer that has just fired.
 */
export function sweep(timerSetAt?: number): void {
  const now = Date.now();
  if (Math.abs(now - sweptAt) < SWEEP_MS) return;
  sweptAt = now;
  // All are marked first, so that a slot that one gives up starts nothing of another.
  const lost = [...occupied].filter((home) => home.checkLost(now, timerSetAt));
  for (const home of lost) home.evict();
  fireOverdue(now);
}

/** A place in a request. One request may have several, as nothing tells that a later call is from the same one. */
export class Home {
  readonly #residents = new Set<Resident>();
  readonly #toWake = new Set<Resident>();
  #isBeating = false;
  #isLost = false;
  #activeAt = 0;
  #beatAt = 0;
  #suspectedAt: number | undefined;

  static here(): Home {
    if (!current || current.#isLost) new Home().entered();
    return current!;
  }

  get isLost(): boolean {
    return this.#isLost;
  }

  /** The running code is in this home's request. */
  entered(): void {
    const wasKnown = !!current;
    // oxlint-disable-next-line typescript/no-this-alias
    current = this;
    ticksLeft = KNOWN_TICKS;
    this.#activeAt = Date.now();
    if (!wasKnown) void forgetCurrent();
  }

  /** Only for the home that `here` has just given. */
  add(resident: Resident): void {
    this.#residents.add(resident);
    occupied.add(this);
    if (this.#isBeating) return;
    this.#isBeating = true;
    this.#awaitBeat();
  }

  remove(resident: Resident): void {
    this.#residents.delete(resident);
    if (!this.#residents.size) occupied.delete(this);
  }

  /** Wakes the resident in this home's request. */
  call(resident: Resident): void {
    if (current === this || promisesGoHome) resident.wake();
    else this.#toWake.add(resident);
  }

  checkLost(now: number, timerSetAt: number | undefined): boolean {
    if (current === this || now - this.#beatAt < SILENCE_MS) return false;
    if (timerSetAt !== undefined) return (this.#isLost = timerSetAt - this.#beatAt >= SILENCE_MS);
    this.#suspectedAt ??= now;
    return (this.#isLost = now - this.#suspectedAt >= GRACE_MS);
  }

  evict(): void {
    for (const resident of this.#residents) resident.lost();
  }

  #awaitBeat(): void {
    this.#beatAt = Date.now();
    this.#suspectedAt = undefined;
    const poll = Math.min(1 + (this.#beatAt - this.#activeAt) / 4, POLL_MS);
    setNativeTimer(() => this.#beat(), promisesGoHome ? BEAT_MS : poll);
  }

  #beat(): void {
    this.#isBeating = this.#residents.size > 0;
    if (!this.#isBeating) return;
    if (this.#toWake.size) this.entered();
    for (const resident of this.#toWake) resident.wake();
    this.#toWake.clear();
    const setAt = this.#beatAt;
    this.#awaitBeat();
    sweep(setAt);
  }
}
