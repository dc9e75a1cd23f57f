// Takes the place of support/requests.ts in the build for workerd.
import type { PromiseExecutor, Requests } from "../support/requests.js";
import { sweep } from "./home.js";
import { Tether } from "./tether.js";
import { repeat, setNativeTimer } from "./timers.js";

const PAUSE_MS = 10;

/** Every task of this build is one. */
export interface Tethered {
  startAtHome(start: () => void): void;
}

export const requests: Requests = {
  // The task may be stopped on the way.
  start: (run) => (run.task as Tethered).startAtHome(() => run.task && run.start()),
  orAtEnd(end) {
    const tether = new Tether(end);
    return () => (tether.release(), end());
  },
  async pause() {
    const setAt = Date.now();
    await new Promise<void>((resolve) => setNativeTimer(resolve, PAUSE_MS));
    sweep(setAt);
  },
  repeat,
};

export function inOwnRequest<Value>(executor: PromiseExecutor<Value>): PromiseExecutor<Value> {
  return (resolve, reject) => {
    const tether = new Tether();
    const settle = (action: () => void): void => tether.post(() => (tether.release(), action()));
    executor(
      (value) => settle(() => resolve(value)),
      (error) => settle(() => reject(error)),
    );
  };
}
