import { rejectOption } from "../support/read-options.js";
import { contextFilters } from "../task/context.js";

/** The part of an `AsyncLocalStorage` that is needed. */
interface LeftStorage {
  getStore(): unknown;
  run<Result>(value: never, action: () => Result): Result;
}

/** Keeps the storage's value, such as an open transaction, from following any later call. Other values still do. */
export function leaveBehind(storage: LeftStorage): void {
  if (typeof storage?.getStore !== "function" || typeof storage.run !== "function") {
    rejectOption("leaveBehind", "its argument", "an AsyncLocalStorage", storage);
  }
  contextFilters.set(storage, (capture) =>
    storage.getStore() === undefined ? capture() : storage.run(undefined as never, capture),
  );
}
