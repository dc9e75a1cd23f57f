import type { Redis } from "ioredis";

/** Reads the same fields of many jobs in one round trip. BullMQ's own getter would load each job's arguments too. */
export function readJobFields(
  client: Redis,
  keys: readonly string[],
  ...fields: string[]
): Promise<(string | null)[][]> {
  return Promise.all(keys.map((key) => client.hmget(key, ...fields)));
}
