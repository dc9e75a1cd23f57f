// Apart from subjects.ts, so that the plain calls are timed in a program that has loaded no policy.
import { Async } from "async-weave";

export class Governed {
  @Async async increment(value: number) {
    return value + 1;
  }
  @Async({ key: (key: number) => key, limit: 2 }) async incrementFor(_key: number, value: number) {
    return value + 1;
  }
  @Async({ priority: 1 }) async incrementSoon(value: number) {
    return value + 1;
  }
  @Async({ priority: 2 }) async incrementLast(value: number) {
    return value + 1;
  }
  @Async({ delay: 1 }) async incrementLater(value: number) {
    return value + 1;
  }
}
