import { currentTask } from "async-weave";
import { tenants, transactions } from "./context.js";

export interface Timing {
  readonly tenant: string | undefined;
  readonly method: string;
  readonly task: string | undefined;
  readonly start: number;
  readonly end: number;
}

export const timings: Timing[] = [];

type Calculation = TypedPropertyDescriptor<() => Promise<number>>;

/** Runs the method in a transaction of the current tenant. */
export function Transactional(_target: object, _key: string, descriptor: Calculation): void {
  const method = descriptor.value!;
  descriptor.value = function (this: unknown) {
    const tenant = tenants.getStore();
    if (!tenant) throw new Error("A transaction needs a tenant.");
    return transactions.run({ tenant, task: currentTask()?.name }, () => method.call(this));
  };
}

/** Records when the method starts and ends. */
export function LogTiming(_target: object, key: string, descriptor: Calculation): void {
  const method = descriptor.value!;
  descriptor.value = async function (this: unknown) {
    const start = performance.now();
    try {
      return await method.call(this);
    } finally {
      timings.push({
        tenant: tenants.getStore(),
        method: key,
        task: currentTask()?.name,
        start,
        end: performance.now(),
      });
    }
  };
}
