import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { run, succeeds } from "../support/project.js";
import { createWovenProject } from "./support.js";

const START = `
  import { enableAsync } from "async-weave";
  import { ThreadExecutor } from "async-weave/threads";
  import { block, pass } from "./gates.js";
  import { Printer } from "./work.js";
  // Node drops what a full pipe has not taken at an exit, whoever printed it.
  process.stdout._handle.setBlocking(true);
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const execArgv = process.argv[2] && ["--import", process.argv[2]];
  enableAsync({ executor: new ThreadExecutor({ poolSize: 1, execArgv }) });
  const say = (error) => console.log(error.code);`;

const project = createWovenProject({
  "work.js": `
    import { Async } from "async-weave";
    import { open } from "./gates.js";
    const print = (count) => { for (let line = 1; line <= count; line++) console.log(line); };
    @Async({ portable: true })
    export class Printer {
      static async print(count) { print(count); }
      static async mix() {
        console.error("problem");
        process.stdout.cork();
        process.stdout.write(Buffer.from("bytes "));
        process.stdout.write("6865780a", "hex");
        process.stdout.uncork();
      }
      static async printAndExit() { print(3); process.exit(1); }
      static async printAndLoop(gate) { if (!gate) return; print(3); open(gate); for (;;); }
      static async flood(gate) { for (open(gate); ; ) process.stdout.write("."); }
    }`,
  "preload.js": `console.log("preloaded"); console.log("twice");`,
  "order.js": `${START}
    await Printer.print(2); console.log("caller");
    await Printer.mix(); console.error("caller");
    await Printer.printAndExit().catch(say);
    await Printer.print(3000);
    process.exit(0);`,
  "stop.js": `${START}
    // Once the thread has loaded a method, a call of it is sent as it starts.
    await Printer.printAndLoop();
    const future = Printer[process.env.METHOD](gate);
    const outcome = future.catch(say);
    while (future.state !== "running") await new Promise(setImmediate);
    if (process.env.METHOD === "flood") await pass(gate);
    else block(gate);
    if (process.env.END === "cancel") future.cancel(), await outcome;
    process.exit(0);`,
});
const PRELOADED = "preloaded\ntwice\n";
const lines = (count) => Array.from({ length: count }, (_, index) => `${index + 1}\n`).join("");
const stop = (METHOD, END) =>
  succeeds(run(process.execPath, ["stop.js"], { cwd: project.directory, env: { ...process.env, METHOD, END } }));

describe("what a body prints", { concurrency: 2 }, () => {
  test("is out, in order, when its call settles", async () => {
    const { stdout, stderr } = await project.node("order.js", "./preload.js");
    assert.equal(
      stdout,
      `${PRELOADED}${lines(2)}caller\nbytes hex\n${lines(3)}ERR_THREAD_CRASH\n${PRELOADED}${lines(3000)}`,
    );
    assert.equal(stderr, "problem\ncaller\n");
  });

  test("is out when the call is stopped, though the body never yields", async () => {
    assert.equal(await stop("printAndLoop", "cancel"), `${lines(3)}ERR_TASK_CANCELLED\n`);
  });

  test("is not lost if the process exits while the body runs", async () => {
    assert.equal(await stop("printAndLoop", "exit"), lines(3));
  });

  test("cannot keep its caller from stopping it", async () => {
    assert.match(await stop("flood", "cancel"), /^\.*ERR_TASK_CANCELLED\n\.*$/);
  });
});
