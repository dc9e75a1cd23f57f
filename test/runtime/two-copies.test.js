import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import * as esm from "async-weave";
import { createProject } from "../support/project.js";
import { compile } from "./programs.js";
import { configure, errorsOf, futureMethod, gate, raise, turns, voidMethod } from "./support.js";

const require = createRequire(import.meta.url);
const cjs = require("async-weave");
const source = `
  import { Async } from "async-weave";
  export class Service {
    @Async async run(body: () => unknown) { return body(); }
    @Async fire(body: () => void): void { body(); }
  }`;
const { Service } = require(createProject({ "main.cjs": compile(source, { format: "cjs" }) }).path("main.cjs"));
const service = new Service();

test("the two copies share one configuration, one handler and one currentTask()", async () => {
  assert.notEqual(cjs.PoolExecutor, esm.PoolExecutor);
  const uncaught = configure({ executors: { mail: {} } });
  assert.equal(await service.run(() => esm.currentTask().name), "mail-1");
  service.fire(() => raise("no"));
  await turns();
  assert.deepEqual(errorsOf(uncaught), ["no"]);
  cjs.enableAsync({ executors: { db: {} } });
  assert.equal(await futureMethod(() => cjs.currentTask().name)(), "db-1");
});

test("nested calls that cross between the copies complete on a pool of 1", async () => {
  esm.enableAsync({ executor: new cjs.PoolExecutor({ poolSize: 1 }) });
  assert.equal(await service.run(futureMethod(() => service.run(() => "deep"))), "deep");
});

test("one copy knows the other's futures and errors", async () => {
  const future = service.run(gate);
  assert.equal(esm.Future.of(future), future);
  esm.Future.allOf([future]).cancel();
  await assert.rejects(future, esm.TaskCancelledError);
  await assert.rejects(future, (error) => !(error instanceof esm.TaskTimeoutError));
});

test("one copy's shutdown drains and refuses the other's calls", async (t) => {
  const body = t.mock.fn();
  voidMethod(body)();
  await cjs.shutdownAsync();
  assert.equal(body.mock.callCount(), 1);
  assert.throws(voidMethod(body), cjs.TaskRejectedError);
});
