import { Activity } from "./run.js";
import { ContextSnapshot } from "./context.js";
import type { Slot } from "../executors/slots.js";
import type { FutureState } from "./future.js";
import type { Phase } from "./phase.js";
import { scheduler } from "./scheduler.js";

const OUTCOMES = [undefined, "fulfilled", "rejected", "cancelled"] as const;
const PHASE_MASK = 0b00111;
const OUTCOME_MASK = 0b11000;
const OUTCOME_SHIFT = 3;
const TURN_SHIFT = 5;

/** Where a task stands, packed into two fields because a backlog holds millions of tasks. */
export class TaskState extends ContextSnapshot {
  #bits = scheduler.markTurn() << TURN_SHIFT;
  /** The slot until the body starts, and then the activity, which has the slot. */
  #place: Slot | Activity | undefined;

  get phase(): Phase {
    return (this.#bits & PHASE_MASK) as Phase;
  }

  set phase(phase: Phase) {
    this.#bits = (this.#bits & ~PHASE_MASK) | phase;
  }

  /** Set, once, when the caller's outcome is fixed, which for a cancelled task is before its body ends. */
  get outcome(): FutureState | undefined {
    return OUTCOMES[(this.#bits & OUTCOME_MASK) >> OUTCOME_SHIFT];
  }

  set outcome(outcome: FutureState) {
    this.#bits |= (outcome === "fulfilled" ? 1 : outcome === "rejected" ? 2 : 3) << OUTCOME_SHIFT;
  }

  get turn(): number {
    return this.#bits >> TURN_SHIFT;
  }

  set turn(turn: number) {
    this.#bits = (this.#bits & (PHASE_MASK | OUTCOME_MASK)) | (turn << TURN_SHIFT);
  }

  get slot(): Slot | undefined {
    return this.#place instanceof Activity ? this.#place.slot : this.#place;
  }

  set slot(slot: Slot | undefined) {
    if (this.#place instanceof Activity) this.#place.slot = slot;
    else this.#place = slot;
  }

  get activity(): Activity | undefined {
    return this.#place instanceof Activity ? this.#place : undefined;
  }

  set activity(activity: Activity) {
    this.#place = activity;
  }
}
