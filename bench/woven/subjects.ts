// The methods that the benchmarks call. They are woven by the esbuild plugin, as a user's would be.
import type { AsyncLocalStorage } from "node:async_hooks";
import { Async } from "async-weave";
import { add, counter, crunch, echoAfter, spin } from "../work.js";

export class Subject {
  @Async async increment(value: number) {
    return value + 1;
  }
  @Async async incrementInContext(value: number, storage: AsyncLocalStorage<number>) {
    return value + storage.getStore()!;
  }
  @Async count(value: number): void {
    counter.add(value);
  }
  @Async async spin(milliseconds: number) {
    spin(milliseconds);
  }
  @Async async descend(depth: number): Promise<number> {
    return depth ? 1 + (await this.descend(depth - 1)) : 0;
  }
}

@Async({ portable: true })
export class Remote {
  static async add(pair: [number, number]) {
    return add(pair);
  }
  static async crunch(rounds: number) {
    return crunch(rounds);
  }
  static async echoAfter(input: [number, number]) {
    return echoAfter(input);
  }
  static count(value: number): void {
    counter.add(value);
  }
}
