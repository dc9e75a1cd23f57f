// Where a task is. Phases only rise, except that a task handed to another executor is new there.

/** In no queue: being admitted, or in the hands of a rejection function. */
export const NEW = 0;
/** In its executor's queue. */
export const QUEUED = 1;
/** Cleared to run, and waiting for the scheduler to start it. */
export const SCHEDULED = 2;
export const RUNNING = 3;
export const ENDED = 4;

export type Phase = typeof NEW | typeof QUEUED | typeof SCHEDULED | typeof RUNNING | typeof ENDED;
