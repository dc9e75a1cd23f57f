// The connections of one executor or worker. They never give up, and each is replaced when it goes silent or its server
// stops being the primary.
import type { Redis, RedisOptions } from "ioredis";
import { clock, ignore } from "../../support/platform.js";
import { withoutContext } from "../../task/context.js";
import { AwakeTimer } from "../awake-timer.js";
import { ioredis } from "../peers.js";
import type { Address } from "./address.js";
import { guardClient } from "./client-guards.js";
import { groupWrites } from "./grouped-writes.js";
import type { ProblemLog } from "./problem-log.js";
import { describeError, isDemotion, isUnavailable } from "./refusals.js";
import { SilenceError, SilenceWatch } from "./silence.js";

const FIXED_OPTIONS = {
  maxRetriesPerRequest: null,
  enableOfflineQueue: true,
  autoResendUnfulfilledCommands: true,
  enableAutoPipelining: false,
  lazyConnect: true,
  disconnectTimeout: 200,
} satisfies RedisOptions;

/** ioredis's answers to `reconnectOnError`. */
const RECONNECT = 1;
const RECONNECT_AND_RESEND = 2;

/** Refusals that are closer together than this are one outage. */
const SAME_OUTAGE_MS = 5000;

const retryDelay = (attempt: number): number => Math.min(attempt * 100, 1000);

export interface ConnectionPolicy {
  /** Milliseconds without an answer after which a connection is replaced. */
  readonly silenceTimeout: number;
  /** A command that the server cannot take for now waits for one that can, and does not fail. */
  readonly resends: boolean;
  readonly log: ProblemLog;
}

export class Connections {
  /** The latest problem, with no password in it. */
  lastError: Error | undefined;
  readonly #address: Address;
  readonly #policy: ConnectionPolicy;
  readonly #clients = new Map<Redis, SilenceWatch>();
  readonly #timer: AwakeTimer = new AwakeTimer(() => this.#checkClients());
  /** ioredis counts attempts from the last connection that worked, and one to a replica seems to. */
  #refusals = { count: 0, at: -Infinity };
  #isClosed = false;

  constructor(address: Address, policy: ConnectionPolicy) {
    this.#address = address;
    this.#policy = policy;
  }

  /** A connection is down, and the timer that will open it again keeps the process alive. */
  get isReconnecting(): boolean {
    return [...this.#clients.keys()].some(({ status }) => status !== "ready" && status !== "connect");
  }

  open(overrides?: RedisOptions): Redis {
    const { url, options: given } = this.#address;
    const { silenceTimeout, log } = this.#policy;
    const options: RedisOptions = {
      ...given,
      ...overrides,
      ...FIXED_OPTIONS,
      sentinelCommandTimeout: given.sentinelCommandTimeout ?? silenceTimeout,
      sentinelRetryStrategy: retryDelay,
      retryStrategy: (attempt) => retryDelay(Math.max(attempt, this.#recentRefusals)),
      reconnectOnError: (error) => this.#onErrorReply(client, error),
    };
    const client = url ? new ioredis.Redis(url, options) : new ioredis.Redis(options);
    guardClient(client);
    groupWrites(client);
    // BullMQ makes its blocking connection this way.
    client.duplicate = ((more?: RedisOptions) => this.open(more)) as Redis["duplicate"];
    client.on("error", (error) => this.report(error, !(error instanceof SilenceError)));
    client.on("ready", () => log.connected());
    this.#clients.set(client, new SilenceWatch(client, silenceTimeout));
    // A socket would keep the context of the request that opened it alive.
    withoutContext(() => client.connect().catch(ignore));
    return client;
  }

  /** Logs a problem, unless it has been said. An error can hold the command that failed, so only its words are kept. */
  report(error: unknown, endsOnConnecting = false): Error {
    const { code } = error as Partial<NodeJS.ErrnoException>;
    const message = this.#address.secrets.reduce(
      (rest, secret) => rest.replaceAll(secret, "***"),
      describeError(error),
    );
    // One outage brings a reset and then refusals, and a delay, an address or a slot may differ each time.
    const kind =
      (error as NodeJS.ErrnoException).syscall || error instanceof AggregateError
        ? "network"
        : message.replace(/\d+/g, "");
    if (!this.#isClosed) this.#policy.log.say(message, { kind, endsOnConnecting });
    return (this.lastError = Object.assign(new Error(message), code && { code }));
  }

  /** Never waits for Redis. What has been written is still delivered. */
  close(): void {
    this.#isClosed = true;
    this.#timer.stop();
    for (const client of this.#clients.keys()) client.disconnect();
  }

  get #recentRefusals(): number {
    return clock.now() - this.#refusals.at < SAME_OUTAGE_MS ? this.#refusals.count : 0;
  }

  #checkClients(): void {
    for (const [client, watch] of this.#clients) {
      // ioredis gives up for good if BullMQ 5 drops its blocking connection while Sentinel is being asked.
      if (client.status === "end") client.connect().catch(ignore);
      else watch.check(this.#timer.elapsed);
    }
  }

  #onErrorReply(client: Redis, error: Error): boolean | 1 | 2 {
    const { resends } = this.#policy;
    if (this.#isClosed) return false;
    if (!isDemotion(error) && !(resends && isUnavailable(error))) {
      return this.#address.options.reconnectOnError?.(error) ?? false;
    }
    this.report(error);
    if (client.stream.writable) {
      this.#refusals = { count: this.#recentRefusals + 1, at: clock.now() };
      // One that only reads would never find out.
      for (const other of this.#clients.keys())
        if (other !== client && other.status === "ready") other.disconnect(true);
    }
    return resends ? RECONNECT_AND_RESEND : RECONNECT;
  }
}
