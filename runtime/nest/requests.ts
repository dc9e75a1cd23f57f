import type { Server, ServerResponse } from "node:http";
import { NativePromise } from "../support/platform.js";

/** The HTTP requests under way. Nest itself waits for them only after `onModuleDestroy`. */
export class Requests {
  readonly #open = new Set<ServerResponse>();

  watch(server: Server | undefined): void {
    server?.prependListener?.("request", (_request, response) => {
      this.#open.add(response);
      response.once("close", () => this.#open.delete(response));
    });
  }

  /** Leaves out a response that has begun: a stream of events may end only when its provider is destroyed. */
  whenAnswered(): Promise<unknown> {
    const unanswered = [...this.#open].filter((response) => !response.headersSent);
    return NativePromise.all(unanswered.map((response) => new NativePromise((end) => response.once("close", end))));
  }
}
