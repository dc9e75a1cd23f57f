// Keeps a transaction of @nestjs-cls/transactional from following a call. The rest of that library's store still does.
import { NativePromise } from "../support/platform.js";
import type { ContextFilter } from "../task/context.js";
import type { Wrapper } from "./peers.js";

/** Known by its methods, so that the library is no dependency. There is one for each connection. */
interface TransactionHost {
  isTransactionActive(): boolean;
  withoutTransaction(action: () => Promise<void>): Promise<void>;
}

function isHost({ metatype }: Wrapper): boolean {
  const prototype = metatype?.prototype as Partial<TransactionHost> | undefined;
  return !!prototype && "withoutTransaction" in prototype && "isTransactionActive" in prototype;
}

function leaveTransaction<Result>(host: TransactionHost, capture: () => Result): Result {
  // Until its constructor has run, Nest holds an empty object in a provider's place.
  if (!Object.keys(host).length || !host.isTransactionActive()) return capture();
  let result!: Result;
  void host.withoutTransaction(() => {
    result = capture();
    return NativePromise.resolve();
  });
  return result;
}

export function transactionFilters(wrappers: readonly Wrapper[]): ContextFilter[] {
  return wrappers
    .filter(isHost)
    .map((wrapper) => (capture) => leaveTransaction(wrapper.instance as TransactionHost, capture));
}
