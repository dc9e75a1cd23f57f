import assert from "node:assert/strict";
import { test } from "node:test";
import { buildWithProgram } from "../support/compile.js";
import { createProject } from "../support/project.js";

const SOURCE = `
  import { asyncProxy, enableAsync, Future, PoolExecutor, type Task } from "async-weave";
  import { ManualExecutor } from "async-weave/testing";

  class Client {
    #token = "";
    size = 1;
    async fetch(url: string) { return url + this.#token; }
    log(_line: string): void {}
    count() { return 1; }
  }

  const proxy = asyncProxy(new Client(), { methods: { fetch: "future", log: "void" } });
  export const stillAClient: Client = proxy;
  export const fetched: Future<string> = proxy.fetch("");

  const counting = asyncProxy(new Client(), { methods: { count: "future" } });
  export const counted: [Future<number>, number] = [counting.count(), counting.size];
  // @ts-expect-error count() no longer gives a number.
  export const noLongerAClient: Client = counting;
  // @ts-expect-error A field is not a method.
  asyncProxy(new Client(), { methods: { log: "void", size: "void" } });

  export const both: Future<[number, string]> = Future.allOf([new PoolExecutor().submit(async () => 1), fetched]);
  export const pending: Task[] = new ManualExecutor().pending;
  enableAsync({ executor: new ManualExecutor(), executors: { own: { execute: (task) => void task.run() } } });
  // @ts-expect-error The option is coreSize.
  new PoolExecutor({ corePoolSize: 1 });`;

test("the runtime's types accept right use and reject wrong use", () => {
  const compilerOptions = { strict: true, module: "nodenext", target: "es2022", types: [], noEmit: true };
  const project = createProject({ "src/main.ts": SOURCE, "tsconfig.json": { compilerOptions } });
  assert.deepEqual(buildWithProgram(project, { woven: false }).typeErrors(), []);
});
