// Work that goes on in a thread after its task has ended.
import assert from "node:assert/strict";
import { test } from "node:test";
import { succeeds } from "../support/project.js";
import {
  createGate,
  createWovenProject,
  open,
  opened,
  shutDownAfterEach,
  until,
  useThreads,
  withTimersHeld,
} from "./support.js";

const project = createWovenProject({
  "work.js": `
    import { Async } from "async-weave";
    import { open, pass } from "./gates.js";
    const never = () => new Promise(() => {});
    @Async({ portable: true })
    export class Work {
      static async wait(gate, started) { if (started) open(started); await pass(gate); }
      static async stay() { await never(); }
      static async leave(gate) { void Work.wait(gate); }
      static async leaveTrap(gate) { void Work.stay(); void pass(gate).then(() => setTimeout(() => { throw new Error("trap"); })); }
      static async exit() { void Work.stay(); process.exit(3); }
      @Async({ portable: true, timeout: 500 }) static async timed(gate, started) { open(started); await pass(gate); }
    }`,
  "abandon.js": `
    import { enableAsync, shutdownAsync } from "async-weave";
    import { ThreadExecutor } from "async-weave/threads";
    import { open, pass } from "./gates.js";
    import { Work } from "./work.js";
    const [gate, started] = [0, 1].map(() => new Int32Array(new SharedArrayBuffer(4)));
    const giveUp = (run) => () => Promise.race([run(), pass(started)]);
    enableAsync({ executor: new ThreadExecutor({ decorators: [giveUp] }) });
    await Work.wait(gate, started);
    const shutdown = shutdownAsync();
    // Unreferenced, so that it fires only if something else keeps the process alive.
    setTimeout(open, 100, gate).unref();
    console.log(await shutdown);`,
});
const { Work } = await project.load("work.js");

shutDownAfterEach();

test("a shutdown keeps the process alive for a body that its decorator stopped waiting for", async () => {
  assert.equal(await succeeds(project.node("abandon.js")), "{ cancelled: 0 }\n");
});

test("a future that an earlier task left is reported when a later task ends the thread, and that task's own is not", async () => {
  const { executor, uncaught } = useThreads();
  await Work.leave(createGate());
  await assert.rejects(Work.exit(), { code: "ERR_THREAD_CRASH" });
  await executor.whenIdle();
  assert.deepEqual(
    uncaught.map(({ error, method }) => [method.name, error.code]),
    [["wait", "ERR_THREAD_CRASH"]],
  );
});

test("a call that moves from a failing thread to a ready one keeps its timeout", async (t) => {
  const { executor } = useThreads({ poolSize: 2 });
  const [gate, holding, trap, started] = [createGate(), createGate(), createGate(), createGate()];
  await executor.prestart();
  const held = Work.wait(gate, holding);
  await opened(holding);
  await Work.leaveTrap(trap);
  await withTimersHeld(t, async (tick) => {
    const future = Work.timed(createGate(), started);
    future.catch(() => {});
    await until(() => future.state === "running");
    open(gate);
    await held;
    open(trap);
    await opened(started);
    tick(500);
    const { state } = future;
    future.cancel();
    assert.equal(state, "rejected");
    await assert.rejects(future, { code: "ERR_TASK_TIMEOUT" });
  });
  await executor.shutdown({ timeout: 0 });
});
