// The `connection` option. No error that leaves this file holds a password.
import type { Redis, RedisOptions } from "ioredis";
import { InvalidOptionError } from "../../support/errors.js";
import { isRecord, readDelay } from "../../support/read-options.js";

/** A `redis://` or `rediss://` URL, ioredis's options, or an ioredis client, of which only the options are used. */
export type RedisConnection = string | (RedisOptions & { readonly url?: string | undefined }) | Redis;

/** Where Redis is. @internal */
export interface Address {
  readonly url: string | undefined;
  readonly options: RedisOptions;
  readonly secrets: readonly string[];
  /** The user's `socketTimeout`. */
  readonly silenceTimeout: number | undefined;
}

/** Deadlines are kept by our own code, which also needs answers in one shape. */
const DROPPED_OPTIONS = ["url", "commandTimeout", "socketTimeout", "blockingTimeout", "replyMapping", "stringNumbers"];

/** Unlike other options' errors, this one does not show what arrived. */
function rejectConnection(owner: string, problem: string): never {
  throw new InvalidOptionError(
    `${owner}: connection ${problem}. Give a URL such as "redis://host:6379", ioredis options, or an ioredis client.`,
  );
}

function readUrl(owner: string, text: unknown): { url: URL; passwords: string[] } {
  try {
    const url = new URL(text as string);
    if (typeof text === "string" && /^rediss?:$/.test(url.protocol) && url.hostname) {
      // As written and as sent.
      return {
        url,
        passwords: [url.password, decodeURIComponent(url.password), ...url.searchParams.getAll("password")],
      };
    }
  } catch {
    // The parser's error holds the URL.
  }
  return rejectConnection(owner, "is not a Redis URL with a host (percent-encode a password's special characters)");
}

/** ioredis reads options from a URL's query too, and prefers them to any other. */
function withoutDropped(text: string, url: URL): string {
  const dropped = DROPPED_OPTIONS.filter((name) => url.searchParams.has(name));
  for (const name of dropped) url.searchParams.delete(name);
  return dropped.length ? url.href : text;
}

/** @throws InvalidOptionError @internal */
export function readAddress(owner: string, connection: unknown): Address {
  if (connection === undefined) rejectConnection(owner, "is required");
  let given: unknown = typeof connection === "string" ? { url: connection } : connection;
  if (isRecord(given) && given.isCluster) rejectConnection(owner, "is a Redis Cluster, which is not supported");
  if (isRecord(given) && typeof given.duplicate === "function") given = given.options;
  if (!isRecord(given)) rejectConnection(owner, `cannot be ${given === null ? "null" : `of type ${typeof given}`}`);
  const { url: text, host, path, sentinels, name, port, keyPrefix, password, sentinelPassword } = given;
  if (text === undefined && !host && !path && !sentinels)
    rejectConnection(owner, "has no url, host, path or sentinels");
  if (sentinels && !(Array.isArray(sentinels) && sentinels.length && name)) {
    rejectConnection(owner, "needs a list of one or more sentinels, and the name of their primary");
  }
  if (port !== undefined && !(Number.isInteger(Number(port)) && Number(port) > 0 && Number(port) < 2 ** 16)) {
    rejectConnection(owner, "has a port that is not from 1 to 65535");
  }
  if (keyPrefix) rejectConnection(owner, `has a keyPrefix, which BullMQ cannot use: move it to the option "prefix"`);
  const { url, passwords = [] } = text === undefined ? {} : readUrl(owner, text);
  const socketTimeout = given.socketTimeout ?? url?.searchParams.get("socketTimeout") ?? undefined;
  return {
    silenceTimeout: readDelay(owner, "the connection's socketTimeout", socketTimeout, 1),
    url: url && withoutDropped(text as string, url),
    options: Object.fromEntries(Object.entries(given).filter(([option]) => !DROPPED_OPTIONS.includes(option))),
    secrets: [...passwords, password, sentinelPassword].filter(Boolean).map(String),
  };
}
