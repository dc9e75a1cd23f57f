// Cloudflare's workerd keeps each request's I/O, timers and promises apart, and drops them when the request ends.
// The build for it has workerd/requests.ts in place of this file.

type Settle<Value> = (value: Value) => void;
export type PromiseExecutor<Value> = (resolve: Settle<Value>, reject: Settle<unknown>) => void;

export interface Requests {
  /** Starts a run in the request that made its call. */
  start(run: { readonly task: unknown; start(): void }): void;
  /** Has `end` called if this request ends first. Gives the function to call in its place. */
  orAtEnd(end: () => void): () => void;
  /** A short wait. Unlike a promise that another request made, it is sure to end. */
  pause(): Promise<void>;
  repeat(callback: () => void, interval: number): () => void;
}

export const requests = undefined as Requests | undefined;

/** For a promise that another request may settle. */
export function inOwnRequest<Value>(executor: PromiseExecutor<Value>): PromiseExecutor<Value> {
  return executor;
}
