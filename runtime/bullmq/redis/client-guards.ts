// Mends what ioredis and BullMQ get wrong on a managed Redis. Each guard changes only a client that we opened.
import type { Redis } from "ioredis";
import { ignore } from "../../support/platform.js";
import { isReply } from "./refusals.js";

/** ioredis listens for a socket's first error only. A TLS handshake that fails gives two, and the second would be thrown. */
function catchLateErrors(client: Redis): void {
  let stream: Redis["stream"] | undefined;
  Object.defineProperty(client, "stream", {
    get: () => stream,
    set(next: Redis["stream"] | undefined) {
      stream = next?.on("error", ignore);
    },
  });
  const { connector } = client as unknown as { connector: { connectToSentinel?: (...args: unknown[]) => Redis } };
  const connect = connector.connectToSentinel?.bind(connector);
  if (!connect) return;
  connector.connectToSentinel = (...args) => {
    const sentinel = connect(...args);
    catchLateErrors(sentinel);
    return sentinel;
  };
}

/** What stands in for `INFO`: the oldest release that BullMQ takes without a warning. */
const ASSUMED_INFO = "redis_version:6.2.0";

/**
 * A user without `@dangerous` may not run `INFO`. ioredis would warn at each connection, and BullMQ never recovers
 * from a failure of its one call, whatever the reason.
 */
function doWithoutInfo(client: Redis): void {
  const info = client.info.bind(client);
  const isForbidden = (error: unknown): boolean => isReply(error) && /NOPERM|unknown command/.test(error.message);
  // Only ioredis passes a callback, in its check that the server is ready.
  client.info = ((callback?: (error: unknown, text?: string) => void) => {
    if (!callback) return info().catch(() => ASSUMED_INFO);
    return info().then(
      (text) => callback(null, text),
      (error) => (isForbidden(error) ? callback(null, ASSUMED_INFO) : callback(error)),
    );
  }) as Redis["info"];
}

/** A full Redis refuses a script at its first write, unless that one takes no memory. This one changes nothing. */
export const EVEN_IF_FULL = `redis.pcall("DEL", KEYS[1] .. ":nothing")`;

/** Only running the jobs can make room in a Redis that they have filled, but it would refuse to hand them out. */
function fetchEvenIfFull(client: Redis): void {
  const define = client.defineCommand.bind(client);
  client.defineCommand = (name, script) =>
    define(name, name.startsWith("moveToActive:") ? { ...script, lua: `${EVEN_IF_FULL} ${script.lua}` } : script);
}

/** Call this before the client connects. */
export function guardClient(client: Redis): void {
  catchLateErrors(client);
  doWithoutInfo(client);
  fetchEvenIfFull(client);
}
