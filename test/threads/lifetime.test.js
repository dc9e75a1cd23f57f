import assert from "node:assert/strict";
import { test } from "node:test";
import { setEnvironmentData } from "node:worker_threads";
import { shutdownAsync } from "async-weave";
import { ThreadExecutor } from "async-weave/threads";
import { buildSync } from "esbuild";
import { root, succeeds } from "../support/project.js";
import { createGate, createWovenProject, open, opened, shutDownAfterEach, until, useThreads } from "./support.js";

const COUNTS = `
  import { getEnvironmentData, isMainThread } from "node:worker_threads";
  import { open, pass } from "./gates.js";
  const counts = getEnvironmentData("counts");`;

const project = createWovenProject({
  "work.js": `${COUNTS}
    import { Async, provideInstance } from "async-weave";
    export class Service { @Async({ executor: "cpu", portable: true }) async run() { return this.constructor.name; } }
    provideInstance(Service, () => (open(counts.provided), pass(counts.ready).then(() => new Service())));`,
  "elsewhere.js": `${COUNTS}
    import { Async } from "async-weave";
    export class Other { @Async({ executor: "mail", portable: true }) static run() {} }
    if (!isMainThread) throw new Error("no mail here");`,
  "entry.js": `${COUNTS} open(counts.entered);`,
  "closing.js": `
    import { Async } from "async-weave";
    import { open, pass } from "./gates.js";
    import { closeWithWorker } from "./instances.js";
    export class Container {
      @Async({ executor: "containers", portable: true })
      static async start(closing, gate) {
        closeWithWorker(async () => { open(closing); await pass(gate); Container.audit(); throw new Error("no goodbye"); });
      }
      @Async("containers") static audit() { throw new Error("audited"); }
    }`,
  "main.js": `
    import { ThreadExecutor } from "async-weave/threads";
    const executor = new ThreadExecutor({ poolSize: 2 });
    await executor.prestart();
    console.log(executor.threadCount);`,
});
setEnvironmentData("counts", {});
const { Service } = await project.load("work.js");
await project.load("elsewhere.js");

function count() {
  const counts = { entered: createGate(), provided: createGate(), ready: createGate() };
  setEnvironmentData("counts", counts);
  return counts;
}

shutDownAfterEach();

test("prestart has each core thread load the entry, this executor's methods and their instances", async () => {
  const { entered, provided, ready } = count();
  open(ready);
  const { executor, uncaught } = useThreads({ poolSize: "2-3", queueCapacity: 9, entry: project.path("entry.js") });
  await Promise.all([executor.prestart(), executor.prestart()]);
  assert.deepEqual([executor.threadCount, entered[0], provided[0], executor.stats.completed], [2, 2, 2, 0]);
  await Promise.all([new Service().run(), new Service().run()]);
  assert.deepEqual([executor.threadCount, provided[0], uncaught], [2, 2, []]);
});

test("a call that comes during prestart waits for that thread, and starts no other", async () => {
  const { provided, ready } = count();
  const { executor } = useThreads();
  const started = executor.prestart();
  await opened(provided);
  const future = new Service().run();
  await until(() => future.state === "running");
  open(ready);
  assert.deepEqual([await future, await started, executor.threadCount, provided[0]], ["Service", undefined, 1, 1]);
});

test("prestart fails as a call would have", async () => {
  const failsWith = (executor, expected) => assert.rejects(executor.prestart(), expected);
  const mail = new ThreadExecutor({ poolSize: 1 });
  const { executor, uncaught } = useThreads({ entry: project.path("absent.js") }, { mail });
  await failsWith(mail, { code: "ERR_THREAD_START", message: /^Other.run on executor "mail" .*no mail here/ });
  await failsWith(executor, { code: "ERR_THREAD_START", message: /absent\.js/ });
  await shutdownAsync();
  await failsWith(executor, { code: "ERR_TASK_REJECTED" });
  assert.deepEqual(uncaught, []);
});

test("prestart refuses to start threads without end", async () => {
  // With a flag that workers refuse, no thread starts even if the check is missing.
  const { executor } = useThreads({ poolSize: undefined, coreSize: Infinity, execArgv: ["--max-old-space-size=64"] });
  await assert.rejects(executor.prestart(), { code: "ERR_INVALID_OPTION", message: /coreSize .* but got Infinity/ });
});

test("a shutdown ends a prestart quietly", async () => {
  const { provided } = count();
  const { executor, uncaught } = useThreads();
  const started = executor.prestart();
  await opened(provided);
  await shutdownAsync();
  assert.deepEqual([await started, executor.threadCount, uncaught], [undefined, 0, []]);
});

test("a program waits for prestart, and its idle threads then let it end", async () => {
  assert.equal(await succeeds(project.node("main.js")), "2\n");
});

test("disposing of the executor finishes its calls and ends its threads", async () => {
  open(count().ready);
  const { executor } = useThreads();
  const future = new Service().run();
  await executor[Symbol.asyncDispose]();
  assert.deepEqual([future.state, executor.threadCount], ["fulfilled", 0]);
});

test("a thread that retires closes its instances, and hears of their calls and failures", async () => {
  // Only the entry points for frameworks register a closer.
  const outfile = project.path("instances.js");
  buildSync({ entryPoints: [`${root}/runtime/portable/instances.ts`], outfile, bundle: true, format: "esm" });
  const { Container } = await project.load("closing.js");
  const containers = new ThreadExecutor({ keepAlive: 0 });
  const { uncaught } = useThreads({}, { containers });
  const [closing, gate] = [createGate(), createGate()];
  await Container.start(closing, gate);
  await opened(closing);
  assert.equal(containers.threadCount, 1);
  open(gate);
  await shutdownAsync();
  assert.deepEqual(uncaught.map(({ error }) => (error.cause ?? error).message).toSorted(), ["audited", "no goodbye"]);
});
