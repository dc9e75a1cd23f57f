import { MessageChannel, type MessagePort, SHARE_ENV, Worker } from "node:worker_threads";
import { ignore } from "../support/platform.js";
import { toErrorData } from "../portable/error-data.js";
import { mainModule } from "./main-module.js";
import {
  type CallOrder,
  listen,
  type Notice,
  type Order,
  type Output,
  SENT,
  STOPPED,
  TAKEN,
  type ThreadSetup,
} from "./protocol.js";
import type { Reports } from "./reports.js";
import { THREAD_SCRIPT } from "./script.js";
import type { ThreadSettings } from "./thread-options.js";

/** The notices that are about the thread's state or its call. A connection sees to the others itself. */
export type News = Exclude<Notice, { type: "output" | "uncaught" }>;

export interface ThreadIdentity extends Pick<ThreadSetup, "executor" | "namePrefix"> {
  /** What a debugger calls it. */
  readonly name: string;
}

let scriptUrl: URL | undefined;

/** Not `eval: true`, which would give the user's ES modules a global `require` and `module`. */
function script(): URL {
  // The name stands in stack traces, where the whole URL would otherwise.
  const text = `${THREAD_SCRIPT}\n//# sourceURL=async-weave:thread`;
  return (scriptUrl ??= new URL(`data:text/javascript;base64,${Buffer.from(text).toString("base64")}`));
}

function createSharedNumber(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
}

/** A worker, and the caller's end of its port. */
export class Connection {
  static readonly #open = new Set<Connection>();
  readonly worker: Worker;
  readonly #port: MessagePort;
  readonly #reports: Reports;
  readonly #stage = createSharedNumber();
  readonly #unwritten = createSharedNumber();
  readonly #drain: (most?: number) => void;
  #onNews: (news: News) => void;

  /** `process.exit()` must not lose what threads have printed or reported. */
  static #hearLastWords(): void {
    for (const connection of Connection.#open) {
      connection.#onNews = ignore;
      connection.catchUp();
    }
  }

  constructor(
    { name, ...identity }: ThreadIdentity,
    { resourceLimits, execArgv }: ThreadSettings,
    reports: Reports,
    onNews: (news: News) => void,
  ) {
    const { port1, port2: port } = new MessageChannel();
    const setup: ThreadSetup = {
      ...identity,
      ...mainModule(),
      port,
      stage: this.#stage,
      unwritten: this.#unwritten,
    };
    // Bun's workers inherit no preload. There, async-weave/register leaves its path under this key.
    const preload = Reflect.get(globalThis, Symbol.for("async-weave:preload")) as string | undefined;
    this.worker = new Worker(script(), {
      workerData: { asyncWeave: setup },
      transferList: [port],
      name,
      resourceLimits,
      env: SHARE_ENV,
      // For modules that `execArgv` loads, which run before the thread is told the rest.
      argv: process.argv.slice(2),
      // Left out, a worker inherits what applies to it. Given `process.execArgv`, it would refuse V8's options.
      ...(execArgv && { execArgv }),
      ...(preload && { preload: [preload] }),
    });
    this.#reports = reports;
    this.#onNews = onNews;
    this.#port = port1;
    this.#drain = listen<Notice>(port1, (notice) => this.#hear(notice));
    port1.unref();
    if (!Connection.#open.size) process.prependListener("exit", Connection.#hearLastWords);
    Connection.#open.add(this);
  }

  order(order: Order): void {
    this.#port.postMessage(order);
  }

  orderCall(call: CallOrder): void {
    const [parcel] = call;
    Atomics.store(this.#stage, 0, SENT);
    this.#port.postMessage(call, typeof parcel === "string" ? undefined : parcel.moving);
  }

  /** @returns Whether the thread had taken the call. */
  orderStop(reason: unknown): boolean {
    const canCopy = (value: unknown): boolean => value !== Object(value) && typeof value !== "symbol";
    this.order({ type: "stop", reason: toErrorData(reason, canCopy) });
    return Atomics.exchange(this.#stage, 0, STOPPED) === TAKEN;
  }

  /** Hears what the thread has already said. It never waits. */
  catchUp(): void {
    this.#drain();
  }

  /** For when the worker has exited. */
  close(): void {
    this.#drain(Infinity);
    Connection.#open.delete(this);
    if (!Connection.#open.size) process.off("exit", Connection.#hearLastWords);
  }

  #hear(notice: Notice): void {
    if (typeof notice === "string") this.#onNews(notice);
    else if (notice.type === "output") this.#write(notice);
    else if (notice.type === "uncaught") this.#reports.forward(notice.report);
    else this.#onNews(notice);
  }

  #write({ stream, chunk, encoding, weight }: Output): void {
    Atomics.sub(this.#unwritten, 0, weight);
    Atomics.notify(this.#unwritten, 0);
    process[stream].write(chunk, encoding);
  }
}
