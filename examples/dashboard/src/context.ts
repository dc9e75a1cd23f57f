import { AsyncLocalStorage } from "node:async_hooks";

export interface Transaction {
  readonly tenant: string;
  /** The task in which it was opened. */
  readonly task: string | undefined;
}

export const tenants = new AsyncLocalStorage<string>();
export const transactions = new AsyncLocalStorage<Transaction>();
