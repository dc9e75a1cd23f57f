// The Worker that workerd.slow.js drives. A path names a route, and then its arguments.
import { Async, callWith, currentTask, enableAsync, flushAsync, Future, PoolExecutor } from "async-weave";
import { waitUntil } from "cloudflare:workers";

const sleep = (delay: number) => new Promise((resolve) => setTimeout(resolve, delay));
const nameOf = (error: Error) => error.name;

let log: string[] = [];
let keepsOpen: boolean | undefined;
let pool: PoolExecutor;
let storage: { getStore(): string | undefined; run<T>(value: string, action: () => T): T } | undefined;

/** A promise cannot serve as a gate between requests. */
async function until(entry: string) {
  while (!log.includes(entry)) await sleep(5);
}

/** Only the request that made it can read it. */
const ownIo = (text: string) => new Response(text);

class Work {
  @Async send(io: Response): void {
    log.push("started");
    return sleep(20).then(async () => void log.push(await io.text())) as never;
  }
  @Async async explode(): Promise<void> {
    await sleep(5);
    throw new Error("boom");
  }
  @Async drop(): void {
    throw new Error("dropped");
  }
  @Async async double(value: number) {
    return value * 2;
  }
  @Async async quadruple(value: number) {
    return this.double(value * 2);
  }
  @Async async name() {
    return currentTask()!.name;
  }
  @Async async tenant() {
    return storage?.getStore() ?? null;
  }
  @Async({ context: false }) async clean() {
    return storage?.getStore() ?? null;
  }
  @Async({ timeout: 20 }) async slow() {
    await scheduler.wait(60_000, { signal: currentTask()!.signal });
  }
  @Async({ attempts: 3, backoff: { type: "fixed", delay: 10 }, delay: 10 }) async flaky(io: Response) {
    const { attempt } = currentTask()!;
    if (attempt < 3) throw new Error("busy");
    return `${await io.text()} ${attempt}`;
  }

  @Async({ timeout: 600_000 }) async plain(io: Response, gate?: string) {
    return this.#read(io, gate);
  }
  @Async({ limit: 1 }) async limited(io: Response, gate?: string) {
    return this.#read(io, gate);
  }
  @Async({ unique: true, key: () => "one" }) async unique(io: Response, gate?: string) {
    return this.#read(io, gate);
  }
  @Async({ delay: 600_000, limit: 1 }) delayed(_io: Response): void {}
  @Async background(io: Response, gate?: string): void {
    return this.#read(io, gate).then((text) => void log.push(`read ${text}`)) as never;
  }

  async #read(io: Response, gate?: string) {
    // A wait that belongs to the request and has the signal, as a fetch would.
    scheduler.wait(60_000, { signal: currentTask()!.signal }).catch(() => {});
    log.push(`running ${gate}`);
    if (gate) await until(gate);
    return io.text();
  }
}

type Method = "plain" | "limited" | "unique" | "delayed" | "background";
const work = new Work();

const routes: Record<string, (...args: string[]) => unknown> = {
  async configure(json) {
    const { stuckHandler, keepsOpen: givenKeepsOpen, ...options } = JSON.parse(json);
    const specifier = "node:async_hooks";
    storage ??= await import(specifier).then(
      ({ AsyncLocalStorage }) => new AsyncLocalStorage(),
      () => undefined,
    );
    log = [];
    keepsOpen = givenKeepsOpen;
    enableAsync({
      executor: (pool = new PoolExecutor(options)),
      waitUntil: keepsOpen === undefined ? undefined : (promise) => keepsOpen && waitUntil(promise),
      async onUncaught(error, method, [io]) {
        if (stuckHandler) await (log.push("handling"), until("never"));
        await sleep(5);
        const text = (error as Error).name === "TaskRejectedError" ? ` ${await (io as Response).text()}` : "";
        log.push(`handled ${method.name} ${(error as Error).name}${text}`);
      },
    });
    return !!storage;
  },
  log: () => log,
  open: (gate) => log.push(gate),
  keepOpen: () => (keepsOpen = true),
  stats: () => pool.stats,
  flush: (timeout) => flushAsync({ timeout }),
  async idle() {
    const io = ownIo("idle");
    log.push("waiting");
    await Promise.all([pool.whenIdle(), pool.whenReady()]);
    return io.text();
  },

  void: () => (work.send(ownIo("sent")), [...log]),
  future: () => work.double(2),
  nested: () => work.quadruple(2),
  name: () => work.name(),
  all: () => Future.allOf([work.double(1), work.double(2)]),
  failure: () => work.explode().catch((error) => error.message),
  timeout: () => work.slow().catch(nameOf),
  retry: () => work.flaky(ownIo("attempt")),
  uncaught: () => (work.drop(), void work.explode()),
  cutOff: () => (work.drop(), until("handling")),
  async flushOwn() {
    work.send(ownIo("sent"));
    work.drop();
    return [await flushAsync(), log.toSorted()];
  },
  context() {
    const calls = () => [work.tenant(), work.clean()];
    return Promise.all(["a", "b"].flatMap((tenant) => (storage ? storage.run(tenant, calls) : calls())));
  },
  async cancel() {
    const controller = new AbortController();
    const call = callWith({ signal: controller.signal, delay: 600_000 }, () => work.double(1));
    await sleep(5);
    controller.abort();
    return call.catch(nameOf);
  },
  async burst(count) {
    const results = await Promise.all(Array.from({ length: Number(count) }, (_, index) => work.double(index)));
    return results.length;
  },

  /** Waits for the call, and then does I/O of its own. */
  async await(method, text, gate) {
    const after = ownIo("after");
    const call = work[method as Method](ownIo(text), gate);
    log.push(`called ${text}`);
    return [await call!.catch(nameOf), await after.text()];
  },
  /** Answers without waiting for the call. */
  async leave(method, text, gate) {
    void work[method as Method](ownIo(text), gate);
    await sleep(1);
  },
};

export default {
  async fetch(request: Request) {
    const [route, ...args] = new URL(request.url).pathname.slice(1).split("/").map(decodeURIComponent);
    try {
      return Response.json((await routes[route](...args)) ?? null);
    } catch (error) {
      return new Response((error as Error).stack, { status: 500 });
    }
  },
};
