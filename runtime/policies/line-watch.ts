// Every watched limit is checked for a stall at every change, which with a line for each key would take quadratic time.
// So while many lines may stall, each is checked when it changes itself, and otherwise only by a periodic sweep.
import { type Lender, requestStallCheck, watchForStall } from "../executors/lending.js";
import { onMicrotask, repeat } from "../support/platform.js";
import { withoutContext } from "../task/context.js";

const FEW = 32;
const TICK_MS = 100;

/** More lines are swept less often, so that sweeps take a fixed share of the time. */
const LINES_PER_TICK = 2000;

/** The lines that may stall, each with the number of checks that it has asked for and not yet had. */
const suspects = /* @__PURE__ */ new Map<Line, { checksDue: number }>();
let stopSweeping: (() => void) | undefined;
let ticks = 0;

export interface Line extends Lender {
  /** Calls wait in it, and a holder waits for some task. */
  readonly mayStall: boolean;
}

export function isSuspect(line: Line): boolean {
  return suspects.has(line);
}

/** Has the line checked now, however many there are. */
export function watchLine(line: Line): void {
  if (!line.mayStall) {
    suspects.delete(line);
    return requestStallCheck();
  }
  const suspect = suspects.get(line) ?? { checksDue: 0 };
  suspects.set(line, suspect);
  suspect.checksDue++;
  watchForStall(line);
  onMicrotask(() => suspect.checksDue--);
}

export function needsWatching(line: Line): boolean {
  if (!line.mayStall) {
    suspects.delete(line);
    return false;
  }
  if (suspects.size <= FEW || suspects.get(line)?.checksDue) return true;
  stopSweeping ??= withoutContext(() => repeat(tick, TICK_MS, false));
  return false;
}

function tick(): void {
  if (++ticks * LINES_PER_TICK < suspects.size) return;
  ticks = 0;
  for (const line of suspects.keys()) watchLine(line);
  if (suspects.size <= FEW) stopSweeping = void stopSweeping!();
}
