import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test } from "node:test";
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
    import { spawnSync } from "node:child_process";
    import { setTimeout as sleep } from "node:timers/promises";
    import { Async, currentTask } from "async-weave";
    import { block, open } from "./gates.js";
    const ENDINGS = {
      abortError: (signal) => sleep(1e6, undefined, { signal }),
      reason(signal) { for (;;) signal.throwIfAborted(); },
      result(signal) { while (!signal.aborted); return "late"; },
    };
    @Async({ portable: true })
    export class Work {
      static async quick() { return "ran"; }
      @Async({ portable: true, timeout: 1000 }) static async obey(how, started) { open(started); return ENDINGS[how](currentTask().signal); }
      @Async({ portable: true, timeout: 1000 }) static obeyUnheard(started) { open(started); ENDINGS.reason(currentTask().signal); }
      static async forget(really, ticks) { if (really) void (async () => { while (ticks--) await null; throw new Error("forgotten"); })(); }
      static async forgetSlowly(gate, raising) { void Promise.reject(Object.defineProperty(new Error("forgotten"), "slow", { enumerable: true, get: () => (open(raising), block(gate)) })); }
      static async loop(started) { if (started) for (open(started); ; ); }
      static async native(cwd) { spawnSync("sh", ["-c", "touch entered; until [ -e leave ] || [ ! -e entered ]; do sleep 0.05; done"], { cwd }); }
    }`,
});
const { Work } = await project.load("work.js");

shutDownAfterEach();

test("a timeout that the body obeys is seen once", async (t) => {
  const { executor, uncaught } = useThreads({ cancelGrace: Infinity });
  await withTimersHeld(t, async (tick) => {
    for (const how of ["abortError", "reason", "result", undefined]) {
      const started = createGate();
      const outcome = how
        ? assert.rejects(Work.obey(how, started), { code: "ERR_TASK_TIMEOUT" })
        : Work.obeyUnheard(started);
      await opened(started);
      tick(1000);
      await outcome;
      await executor.whenIdle();
    }
  });
  await executor.shutdown();
  assert.deepEqual(
    uncaught.map(({ method, error }) => [method.name, error.code]),
    [["obeyUnheard", "ERR_TASK_TIMEOUT"]],
  );
});

test("a forgotten rejection is reported, though the call right behind it never yields", async () => {
  const { executor, uncaught } = useThreads({ cancelGrace: 0 });
  for (const ticks of [0, 50]) {
    const started = createGate();
    await Promise.all([Work.loop(), ...Array.from({ length: 200 }, () => Work.forget(false))]);
    const [forgetful, endless] = [Work.forget(true, ticks), Work.loop(started)];
    await Promise.all([forgetful, opened(started)]);
    endless.cancel();
    await executor.whenIdle();
  }
  assert.deepEqual(
    uncaught.map(({ error }) => error.cause.message),
    ["forgotten", "forgotten"],
  );
});

test("so it is if that call is stopped before the thread has taken it, and that call never runs", async () => {
  const { executor, uncaught } = useThreads({ cancelGrace: 0 });
  const [gate, raising, started] = [createGate(), createGate(), createGate()];
  await Work.loop();
  const [forgetful, endless] = [Work.forgetSlowly(gate, raising), Work.loop(started)];
  await Promise.all([forgetful, opened(raising), until(() => endless.state === "running")]);
  endless.cancel();
  await executor.whenIdle();
  open(gate);
  await executor.shutdown();
  assert.deepEqual([uncaught.map(({ error }) => error.cause.message), started[0]], [["forgotten"], 0]);
});

test("a stopped body inside a native call holds neither its slot nor a shutdown", async (t) => {
  t.after(() => project.write({ leave: "" }));
  const { executor, uncaught } = useThreads({ cancelGrace: 0 });
  const future = Work.native(project.directory);
  await until(() => existsSync(project.path("entered")));
  future.cancel();
  assert.deepEqual([await Work.quick(), executor.threadCount], ["ran", 1]);
  assert.deepEqual([await executor.shutdown(), executor.threadCount, uncaught], [{ cancelled: 0 }, 0, []]);
});
