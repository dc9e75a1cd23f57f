import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { test } from "node:test";
import { shutdownAsync } from "async-weave";
import { ThreadCrashError, ThreadStartError } from "async-weave/threads";
import {
  createGate,
  createWovenProject,
  failureOf,
  open,
  opened,
  shutDownAfterEach,
  until,
  useThreads,
} from "./support.js";

const project = createWovenProject({
  "work.js": `
    import { threadId } from "node:worker_threads";
    import { Async } from "async-weave";
    import { open, pass } from "./gates.js";
    const never = () => new Promise(() => {});
    @Async({ portable: true })
    export class Risky {
      static async where() { return threadId; }
      static async exit() { process.exit(0); }
      static async crash() { setTimeout(() => { throw Object.assign(new Error("in a timer"), { code: "E_TIMER" }); }); await never(); }
      static async crashBare() { setTimeout(() => { throw Object.assign(Object.create(null), { status: 7 }); }); await never(); }
      static async float() { void Promise.reject(new Error("floating")); await never(); }
      static async hog() { for (const all = []; ; ) all.push(new Array(100_000).fill(all.length)); }
      static async plant(gate) { void pass(gate).then(() => setTimeout(() => { throw new Error("planted"); })); }
      static async plantInside(gate) { await Risky.plantBelow(gate); }
      static async plantBelow(gate) { await Risky.plant(gate); }
      static async crashInside() { await Risky.crash(); }
      static async litter(really) { if (really) void Promise.reject(new Error("litter")); }
      static async plantExit(gate) { void pass(gate).then(() => process.exit(3)); }
      static async wait(gate, started) { open(started); await pass(gate); return "unharmed"; }
    }`,
  "fragile.js": `
    import { appendFileSync, existsSync } from "node:fs";
    import { isMainThread } from "node:worker_threads";
    import { Async } from "async-weave";
    export class Fragile { @Async({ portable: true }) static async run() { return "ran"; } }
    const here = (name) => new URL(name, import.meta.url);
    if (!isMainThread) appendFileSync(here("loads"), ".");
    if (!isMainThread && existsSync(here("throws"))) throw new RangeError("no database");
    if (!isMainThread && existsSync(here("exits"))) process.exit(7);`,
  "stranded.js": `
    import { isMainThread } from "node:worker_threads";
    import { Async } from "async-weave";
    export class Stranded { @Async({ portable: true }) static async run() {} }
    if (!isMainThread) await new Promise(() => setTimeout(() => { throw new Error("no connection"); }));`,
  "unprovided.js": `
    import { Async, provideInstance } from "async-weave";
    export class Unprovided { @Async({ portable: true }) async run() { return this; } }
    provideInstance(Unprovided, () => new Promise(() => setTimeout(() => { throw new Error("no connection"); })));`,
});
const { Risky } = await project.load("work.js");
const { Fragile } = await project.load("fragile.js");

shutDownAfterEach();

test("an exit, an uncaught error or a lack of memory fails that task with the cause, and later work runs", async () => {
  const { executor, uncaught } = useThreads({ resourceLimits: { maxOldGenerationSizeMb: 32 } });
  const failures = [Risky.exit(), Risky.crash(), Risky.float(), Risky.hog()].map(failureOf);
  const later = Risky.where();
  const [exit, crash, float, hog] = await Promise.all(failures);
  assert.ok(exit instanceof ThreadCrashError);
  assert.match(exit.message, /^Risky.exit on executor "cpu" did not finish: its thread exited with code 0/);
  assert.match(crash.message, /crashed: Error: in a timer/);
  assert.deepEqual([crash.cause.code, float.cause.message], ["E_TIMER", "floating"]);
  assert.match(hog.message, /ran out of memory/);
  assert.deepEqual([hog.code, hog.cause.code], ["ERR_THREAD_CRASH", "ERR_WORKER_OUT_OF_MEMORY"]);
  assert.ok((await later) > 0);
  assert.deepEqual([executor.stats.failed, executor.threadCount, uncaught], [4, 1, []]);
});

test("an uncaught error under a call that the running one made fails the running one", async () => {
  const { uncaught } = useThreads();
  assert.deepEqual([(await failureOf(Risky.crashInside())).cause.code, uncaught], ["E_TIMER", []]);
});

test("an uncaught value that cannot become a string fails that task too", async () => {
  useThreads();
  const error = await failureOf(Risky.crashBare());
  assert.match(error.message, /its thread crashed: .*status: 7/);
  assert.equal(error.cause.status, 7);
});

for (const plant of ["plant", "plantInside"]) {
  test(`an error that an earlier call left behind goes to the handler, and spares the running call (${plant})`, async () => {
    const { uncaught } = useThreads();
    const [trap, gate, started] = [createGate(), createGate(), createGate()];
    const before = await Risky.where();
    await Risky[plant](trap);
    const running = Risky.wait(gate, started);
    await opened(started);
    open(trap);
    await until(() => uncaught.length);
    open(gate);
    assert.equal(await running, "unharmed");
    assert.notEqual(await Risky.where(), before);
    assert.deepEqual(
      uncaught.map(({ error }) => [error.code, error.cause.message]),
      [["ERR_THREAD_CRASH", "planted"]],
    );
  });
}

test("a rejection that one call leaves floating does not fail the call right behind it", async () => {
  const { uncaught } = useThreads();
  for (let round = 0; round < 3; round++) {
    const [gate, started] = [createGate(), createGate()];
    await Risky.wait(started.fill(1), started);
    for (let warm = 0; warm < 200; warm++) await (warm ? Risky.where() : Risky.litter(false));
    const running = Promise.all([Risky.litter(true), Risky.wait(gate, started)]);
    await until(() => uncaught.length > round);
    open(gate);
    assert.deepEqual(await running, [undefined, "unharmed"]);
  }
});

test("a thread that exits while idle is reported and replaced", async () => {
  const { uncaught } = useThreads();
  const trap = createGate();
  await Risky.plantExit(trap);
  open(trap);
  await until(() => uncaught.length);
  assert.match(uncaught[0].error.message, /^Risky.plantExit .* exited with code 3/);
  assert.ok((await Risky.where()) > 0);
});

test("an import that throws gives every caller the cause, starts few threads, and is tried again later", async () => {
  project.write({ throws: "", loads: "" });
  useThreads();
  const errors = await Promise.all(Array.from({ length: 50 }, () => failureOf(Fragile.run())));
  for (const error of errors) {
    assert.ok(error instanceof ThreadStartError && error.cause instanceof RangeError);
    assert.match(error.message, /^Fragile.run .* could not load it: RangeError: no database/);
  }
  assert.ok(project.read("loads").length < 10, project.read("loads"));
  assert.ok((await Risky.where()) > 0, "other modules are not held up");
  rmSync(project.path("throws"));
  assert.equal(await until(() => Fragile.run().catch(() => false)), "ran");
});

test("an import that exits is a failed start, and a shutdown after it returns", async () => {
  project.write({ exits: "" });
  const { executor, uncaught } = useThreads();
  await assert.rejects(Fragile.run(), { code: "ERR_THREAD_START", message: /exited with code 7/ });
  assert.deepEqual([await shutdownAsync(), executor.threadCount, uncaught], [{ cancelled: 0 }, 0, []]);
});

test("an uncaught error that leaves an import or a provider waiting fails the call, on a new thread or a used one", async () => {
  const [{ Stranded }, { Unprovided }] = await Promise.all(
    ["stranded.js", "unprovided.js"].map((name) => project.load(name)),
  );
  useThreads();
  for (const call of [() => Stranded.run(), () => new Unprovided().run()]) {
    for (const isUsed of [false, true]) {
      if (isUsed) await Risky.where();
      const error = await failureOf(call().get({ timeout: 120_000 }));
      assert.deepEqual([error.code, error.cause?.message], ["ERR_THREAD_START", "no connection"]);
    }
  }
});

test("a flag that workers refuse, or a missing entry, fails the call with the reason", async () => {
  useThreads({ execArgv: ["--max-old-space-size=64"] });
  const error = await failureOf(Risky.where());
  assert.deepEqual([error.code, error.cause.code], ["ERR_THREAD_START", "ERR_WORKER_INVALID_EXEC_ARGV"]);
  useThreads({ entry: project.path("absent.js") });
  await assert.rejects(Risky.where(), { code: "ERR_THREAD_START", message: /Cannot find module .*absent\.js/ });
});
