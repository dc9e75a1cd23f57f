import assert from "node:assert/strict";
import { test } from "node:test";
import { createGate, loadWoven, open, opened, shutDownAfterEach, useThreads } from "./support.js";

const { Probe } = await loadWoven(`
  import { Async } from "async-weave";
  import { block, open } from "./gates.js";
  const argvAtLoad = [...process.argv];
  @Async({ portable: true })
  export class Probe {
    static async argv() { return [argvAtLoad, process.argv]; }
    static async read(name, gate, started) { open(started); block(gate); return process.env[name]; }
    static async write(name, value) { process.env[name] = value; }
    static async add(a, b) { return a + b; }
  }`);

shutDownAfterEach();

test("a thread has the process's arguments, as its modules load and after they change", async () => {
  useThreads();
  process.argv.push("--dry-run");
  const before = [...process.argv];
  assert.deepEqual(await Probe.argv(), [before, before]);
  process.argv.pop();
  assert.deepEqual(await Probe.argv(), [before, process.argv]);
});

test("all threads share the process's environment, whenever they started", async () => {
  useThreads({ poolSize: 2 });
  async function readOnBoth() {
    const [gate, started] = [createGate(), createGate()];
    const values = Promise.all([1, 2].map(() => Probe.read("REGION", gate, started)));
    await opened(started, 2);
    open(gate);
    return values;
  }
  await Probe.write("REGION", "north");
  assert.equal(process.env.REGION, "north");
  process.env.REGION = "south";
  assert.deepEqual(await readOnBoth(), ["south", "south"]);
  delete process.env.REGION;
  assert.deepEqual(await readOnBoth(), [undefined, undefined]);
});

test("the caller's thread never waits on shared memory, and hears each reply through its event loop", async (t) => {
  useThreads();
  const wait = t.mock.method(Atomics, "wait");
  await Probe.add(0, 0);
  for (let round = 0; round < 200; round++) {
    const future = Probe.add(round, 1);
    void future.then();
    await new Promise(process.nextTick);
    await new Promise(process.nextTick);
    assert.notEqual(future.state, "fulfilled");
    assert.equal(await future, round + 1);
  }
  assert.equal(wait.mock.callCount(), 0);
});
