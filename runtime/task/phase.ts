// Where a task is. docs/architecture.md shows what moves it.

/** In no queue: being admitted, or in the hands of a rejection function. */
export const NEW = 0;
/** Accepted, and waiting for a delay, a backoff or its key. */
export const HELD = 1;
/** Waiting for a slot. */
export const QUEUED = 2;
/** Has a slot, and waits for the scheduler to start it. */
export const SCHEDULED = 3;
export const RUNNING = 4;
export const ENDED = 5;

export type Phase = typeof NEW | typeof HELD | typeof QUEUED | typeof SCHEDULED | typeof RUNNING | typeof ENDED;
