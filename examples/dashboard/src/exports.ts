import { setTimeout as delay } from "node:timers/promises";
import { Async } from "async-weave";
import { tenants } from "./context.js";
import { LogTiming } from "./decorators.js";

export class Exports {
  // However many pages a tenant asks for, it takes two of the pool's slots, and its backlog waits outside the pool.
  @Async({ executor: "exports", key: () => tenants.getStore(), limit: 2 })
  @LogTiming
  async page(): Promise<number> {
    return delay(60, 1);
  }
}
