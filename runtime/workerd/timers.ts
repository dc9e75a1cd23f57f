// Timers that outlive the request that set them. The build for workerd puts these in place of the global ones.
// There, timers are numbered within a request, so clearing one from another request would hit an unrelated timer.

interface Timer {
  readonly due: number;
  readonly fire: () => void;
}

/** A native timer is never cleared, and a request may have only so many. In steps, a cleared one is soon gone. */
const STEP_MS = 1000;

/** A timer that is this late has probably lost its request. */
const OVERDUE_MS = 100;

const pending = new Set<Timer>();

/** Calls back in this request, if that lives long enough. */
export function setNativeTimer(callback: () => void, delay: number): void {
  try {
    globalThis.setTimeout(callback, delay);
  } catch {
    // Outside any request there are no timers, which is as if the request had ended.
  }
}

function fire(timer: Timer): void {
  if (pending.delete(timer)) timer.fire();
}

function advance(timer: Timer, left: number): void {
  if (left <= STEP_MS) setNativeTimer(() => fire(timer), left);
  else setNativeTimer(() => pending.has(timer) && advance(timer, timer.due - Date.now()), STEP_MS);
}

export function setTimeout(callback: (value?: unknown) => void, delay = 0, value?: unknown): Timer {
  const timer = { due: Date.now() + delay, fire: () => callback(value) };
  pending.add(timer);
  advance(timer, delay);
  return timer;
}

export function clearTimeout(timer: Timer | undefined): void {
  pending.delete(timer!);
}

export function repeat(callback: () => void, interval: number): () => void {
  const tick = (): void => {
    timer = setTimeout(tick, interval);
    callback();
  };
  let timer = setTimeout(tick, interval);
  return () => clearTimeout(timer);
}

/** Fires, in this request, the timers that other requests have left behind. */
export function fireOverdue(now: number): void {
  for (const timer of pending) if (timer.due + OVERDUE_MS < now) fire(timer);
}
