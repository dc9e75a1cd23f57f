/** The part of an `AbortSignal` that is used. */
export interface Signal {
  readonly aborted: boolean;
  readonly reason: unknown;
  addEventListener(type: "abort", listener: () => void): void;
  removeEventListener(type: "abort", listener: () => void): void;
}

type Listener = (reason: unknown) => void;

/** A signal has one listener of ours however many calls it governs, or Node would warn of a leak at the eleventh. */
const audiences = /* @__PURE__ */ new WeakMap<
  Signal,
  { readonly listeners: Set<Listener>; readonly tell: () => void }
>();

function listen(signal: Signal, listener: Listener): () => void {
  if (!audiences.has(signal)) {
    const listeners = new Set<Listener>();
    // Latest first, so that no cancelled call hands its place to one that is about to be cancelled.
    audiences.set(signal, {
      listeners,
      tell: () => [...listeners].reverse().forEach((one) => listeners.has(one) && one(signal.reason)),
    });
  }
  const { listeners, tell } = audiences.get(signal)!;
  if (!listeners.size) signal.addEventListener("abort", tell);
  listeners.add(listener);
  return () => {
    if (listeners.delete(listener) && !listeners.size) signal.removeEventListener("abort", tell);
  };
}

/** Tells `listener` when one of the signals aborts, at once if one has. Gives the function that stops listening. */
export function onAnyAbort(signals: readonly Signal[], listener: Listener): () => void {
  const aborted = signals.find((signal) => signal.aborted);
  if (aborted) listener(aborted.reason);
  const stops = aborted ? [] : signals.map((signal) => listen(signal, listener));
  return () => stops.forEach((stop) => stop());
}
