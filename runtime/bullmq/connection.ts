// The `connection` option, and the clients made from it. No error that leaves this file holds a password.
import { Redis, type RedisOptions } from "ioredis";
import { withoutContext } from "../task/context.js";
import { InvalidOptionError } from "../support/errors.js";
import { isRecord } from "../support/read-options.js";

/** A `redis://` or `rediss://` URL, ioredis's options, or an ioredis client, of which only the options are used. */
export type RedisConnection = string | (RedisOptions & { readonly url?: string | undefined }) | Redis;

/** Deadlines are kept by our own code, which needs clients that never give up and that answer in one shape. */
const FIXED_OPTIONS = {
  retryStrategy: (attempt: number) => Math.min(attempt * 100, 1000),
  maxRetriesPerRequest: null,
  enableOfflineQueue: true,
  autoResendUnfulfilledCommands: true,
  lazyConnect: false,
  disconnectTimeout: 200,
} satisfies RedisOptions;
const DROPPED_OPTIONS = new Set(["url", "commandTimeout", "socketTimeout", "blockingTimeout", "replyMapping"]);

/** Unlike other options' errors, this one does not show what arrived. */
function rejectConnection(owner: string, problem: string): never {
  throw new InvalidOptionError(
    `${owner}: connection ${problem}. Give a URL such as "redis://host:6379", ioredis options, or an ioredis client.`,
  );
}

/** The passwords in the URL, as written and as sent. */
function readUrl(owner: string, text: unknown): string[] {
  try {
    const { protocol, hostname, password, searchParams } = new URL(text as string);
    if (typeof text === "string" && /^rediss?:$/.test(protocol) && hostname) {
      return [password, decodeURIComponent(password), ...searchParams.getAll("password")];
    }
  } catch {
    // The parser's error holds the URL.
  }
  return rejectConnection(owner, "is not a Redis URL with a host (percent-encode a password's special characters)");
}

/** Where Redis is, and the clients that are open to it. */
export class Connector {
  readonly #url: string | undefined;
  readonly #options: RedisOptions;
  readonly #secrets: readonly string[];
  readonly #clients = new Set<Redis>();

  /** @throws InvalidOptionError */
  constructor(owner: string, connection: unknown) {
    if (connection === undefined) rejectConnection(owner, "is required");
    let given: unknown = typeof connection === "string" ? { url: connection } : connection;
    if (isRecord(given) && given.isCluster) rejectConnection(owner, "is a Redis Cluster, which is not supported");
    if (isRecord(given) && typeof given.duplicate === "function") given = given.options;
    if (!isRecord(given)) rejectConnection(owner, `cannot be ${given === null ? "null" : `of type ${typeof given}`}`);
    const { url, host, path, sentinels, port, keyPrefix, password, sentinelPassword } = given;
    if (url === undefined && !host && !path && !sentinels)
      rejectConnection(owner, "has no url, host, path or sentinels");
    if (port !== undefined && !(Number.isInteger(Number(port)) && Number(port) > 0 && Number(port) < 2 ** 16)) {
      rejectConnection(owner, "has a port that is not from 1 to 65535");
    }
    if (keyPrefix) rejectConnection(owner, `has a keyPrefix, which BullMQ cannot use: move it to the option "prefix"`);
    const secrets = [...(url === undefined ? [] : readUrl(owner, url)), password, sentinelPassword];
    this.#secrets = secrets.filter(Boolean).map(String);
    this.#url = url as string | undefined;
    this.#options = Object.fromEntries(Object.entries(given).filter(([name]) => !DROPPED_OPTIONS.has(name)));
  }

  open(overrides?: RedisOptions): Redis {
    const options = { ...this.#options, ...overrides, ...FIXED_OPTIONS };
    // A socket would keep the context of the request that opened it alive.
    const client = withoutContext(() => (this.#url ? new Redis(this.#url, options) : new Redis(options)));
    // BullMQ makes its blocking connection this way, and `closeAll` must reach that one too.
    client.duplicate = ((more?: RedisOptions) => this.open(more)) as Redis["duplicate"];
    // With no listener, ioredis prints the error.
    client.on("error", () => {});
    this.#clients.add(client);
    return client;
  }

  /** Never waits for Redis. What has been written is still delivered. */
  closeAll(): void {
    for (const client of this.#clients) client.disconnect();
    this.#clients.clear();
  }

  /** A client's error can hold the command that failed, `AUTH` included, so only its message and code are kept. */
  redact(error: unknown): Error {
    const { message, code } = error as Partial<NodeJS.ErrnoException>;
    const text = this.#secrets.reduce(
      (rest, secret) => rest.replaceAll(secret, "***"),
      String(message || code || error),
    );
    return Object.assign(new Error(text), code && { code });
  }
}
