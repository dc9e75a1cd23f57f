// The thread's end of its connection.
import { workerData } from "node:worker_threads";
import { toErrorData } from "../../portable/error-data.js";
import { canCopy, type Crate, packCopyable } from "../parcel.js";
import { MOST_UNWRITTEN, type Notice, type Output, type ThreadSetup } from "../protocol.js";

export const setup = (workerData as { asyncWeave: ThreadSetup }).asyncWeave;

export function notify(notice: Notice, moving?: Crate["moving"]): void {
  setup.port.postMessage(notice, moving);
}

export function packError(error: unknown): Crate {
  return packCopyable(toErrorData(error, canCopy));
}

function print(stream: Output["stream"], { chunk, encoding }: Pick<Output, "chunk" | "encoding">): void {
  // As at a full pipe. Otherwise a loop that prints could fill the memory.
  for (let held; (held = Atomics.load(setup.unwritten, 0)) >= MOST_UNWRITTEN;) Atomics.wait(setup.unwritten, 0, held);
  const weight = 1 + (chunk.length >> 10);
  Atomics.add(setup.unwritten, 0, weight);
  notify({
    type: "output",
    stream,
    chunk: typeof chunk === "string" ? chunk : new Uint8Array(chunk),
    encoding,
    weight,
  });
}

/**
 * Node holds a worker's output back until its last piece has been acknowledged, which a body that computes never hears.
 * This sends each piece at once, and by the port, so that it arrives ahead of the call's reply.
 */
export async function forwardOutput(): Promise<void> {
  for (const stream of ["stdout", "stderr"] as const) {
    // A module that `execArgv` loaded may have printed.
    if (process[stream].writableLength) await new Promise((resolve) => process[stream].write("", resolve));
    process[stream]._writev = (pieces, done) => {
      for (const piece of pieces) print(stream, piece);
      done();
    };
  }
}
