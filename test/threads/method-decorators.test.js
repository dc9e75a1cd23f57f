import assert from "node:assert/strict";
import { test } from "node:test";
import { buildFileByFile } from "../support/compile.js";
import { createProject, succeeds } from "../support/project.js";
import { programFiles } from "./report-program.js";

const files = {
  "tsconfig.json": programFiles()["tsconfig.json"],
  "src/work.ts": `
    import { isMainThread } from "node:worker_threads";
    import { Async } from "async-weave";
    const place = isMainThread ? "main" : "thread";
    const inEitherDialect = (wrap: Function) => (method: any, _key: any, descriptor?: any): any =>
      descriptor ? { ...descriptor, value: wrap(descriptor.value) } : wrap(method);
    const Placed = inEitherDialect((method: Function) => async function (this: unknown) { return place + " " + (await method.call(this)); });
    const Logged = inEitherDialect((method: Function) => function (this: any) { this.log(); return method.call(this); });
    export class Work {
      log() {}
      @Placed @Async({ portable: true }) async inside() { return place; }
      @Placed @Async({ portable: true, order: "as-written" }) async outside() { return place; }
      @Logged @Async({ portable: true }) async logged() {}
    }`,
  "src/main.ts": `
    import { enableAsync } from "async-weave";
    import { ThreadExecutor } from "async-weave/threads";
    import { Work } from "./work.js";
    enableAsync({ executor: new ThreadExecutor({ poolSize: 1 }) });
    const work = new Work();
    console.log([await work.inside(), await work.outside(), await work.logged().catch((error) => error.code)].join());`,
};

for (const experimentalDecorators of [false, true]) {
  test(`a method's decorators run on its thread, and get no made-up this (legacy: ${experimentalDecorators})`, async () => {
    const project = createProject(files);
    buildFileByFile(project, { emitter: "text", options: { experimentalDecorators } });
    assert.equal(await succeeds(project.node("out/main.js")), "thread thread,main thread,ERR_MISSING_INSTANCE\n");
  });
}
