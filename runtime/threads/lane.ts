import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import type { Parcel } from "./parcel.js";

// The header's cells.
const STATE = 0;
const TAG = 1;
const LENGTH = 2;
const HEADER_BYTES = 64;
const TEXT_BYTES = 24 * 1024;

// The states. A reader that is `AWAY` is in its event loop, and must be rung.
const AWAY = 0;
const WATCHING = 1;
const FULL = 2;

/** The length of a parcel that went by the port. */
const BY_PORT = -1;

export function createLaneMemory(): SharedArrayBuffer {
  return new SharedArrayBuffer(HEADER_BYTES + TEXT_BYTES);
}

/**
 * Carries one message at a time, one way, between two threads. A small one goes through shared memory, so while the
 * reader is watching it costs no system call and no turn of an event loop.
 */
export class Lane {
  readonly #header: Int32Array;
  readonly #text: Buffer;
  /** It has no listener, so a parcel stays there until `take` fetches it. */
  readonly #port: MessagePort;

  constructor(memory: SharedArrayBuffer, port: MessagePort) {
    this.#header = new Int32Array(memory, 0, LENGTH + 1);
    this.#text = Buffer.from(memory, HEADER_BYTES);
    this.#port = port;
  }

  get isFull(): boolean {
    return Atomics.load(this.#header, STATE) === FULL;
  }

  get tag(): number {
    return this.#header[TAG]!;
  }

  /** @returns Whether the reader is away, and so must be rung. */
  put(tag: number, parcel: Parcel): boolean {
    const header = this.#header;
    // A UTF-16 unit takes at most three bytes.
    if (typeof parcel === "string" && parcel.length * 3 <= TEXT_BYTES) header[LENGTH] = this.#text.write(parcel);
    else {
      this.#port.postMessage(parcel, typeof parcel === "string" ? [] : parcel.moving);
      header[LENGTH] = BY_PORT;
    }
    header[TAG] = tag;
    if (Atomics.exchange(header, STATE, FULL) === AWAY) return true;
    Atomics.notify(header, STATE);
    return false;
  }

  /** The other side writes again only in answer to this one, so the lane can be freed before it is read. */
  take(): Parcel {
    Atomics.store(this.#header, STATE, AWAY);
    const length = this.#header[LENGTH]!;
    return length === BY_PORT ? receiveMessageOnPort(this.#port)!.message : this.#text.toString("utf8", 0, length);
  }

  /** Promises the writer that this side will look, until it calls `leave`. */
  watch(): void {
    Atomics.compareExchange(this.#header, STATE, AWAY, WATCHING);
  }

  /** Blocks a watching thread until a message comes, or for `milliseconds`. */
  sleep(milliseconds: number): void {
    Atomics.wait(this.#header, STATE, WATCHING, milliseconds);
  }

  /** Stops watching. A message that came first is not rung for, so look at `isFull` afterwards. */
  leave(): void {
    Atomics.compareExchange(this.#header, STATE, WATCHING, AWAY);
  }
}
