// Woven modules for threads to load, and gates that both sides can see.
import { afterEach } from "node:test";
import { pathToFileURL } from "node:url";
import { enableAsync, shutdownAsync } from "async-weave";
import { ThreadExecutor } from "async-weave/threads";
import { weave } from "async-weave/weave";
import { createProject } from "../support/project.js";
import { until } from "../support/waiting.js";

export { failureOf, until } from "../support/waiting.js";

/** A number in shared memory. `open` and `pass` do not block the thread; `block` does. */
const GATES = `
  import { setTimeout as delay } from "node:timers/promises";
  export const open = (gate) => { Atomics.add(gate, 0, 1); Atomics.notify(gate, 0); };
  export const block = (gate) => void Atomics.wait(gate, 0, 0);
  export const pass = async (gate) => { while (!Atomics.load(gate, 0)) await delay(2); };`;

export const createGate = () => new Int32Array(new SharedArrayBuffer(4));

export function open(gate) {
  Atomics.add(gate, 0, 1);
  Atomics.notify(gate, 0);
}

export const opened = (gate, times = 1) => until(() => Atomics.load(gate, 0) >= times);

/** A project of JavaScript files, woven, with ./gates.js among them. */
export function createWovenProject(files) {
  const project = createProject({ "gates.js": GATES });
  project.weave = (sources) => {
    for (const [name, source] of Object.entries(sources)) {
      const { code, diagnostics } = weave(source, { fileName: project.path(name) });
      if (diagnostics.length) throw new Error(diagnostics[0].message);
      project.write({ [name]: code });
    }
  };
  project.load = (name, query = "") => import(pathToFileURL(project.path(name)).href + query);
  project.weave(files);
  return project;
}

export const loadWoven = (source) => createWovenProject({ "work.js": source }).load("work.js");

/** Makes a `ThreadExecutor` the default, under the name "cpu". `uncaught` collects what the handler gets. */
export function useThreads(options, executors) {
  const executor = new ThreadExecutor({ poolSize: 1, ...options });
  const uncaught = [];
  enableAsync({
    executor,
    executors: { cpu: executor, ...executors },
    onUncaught: (error, method, args) => uncaught.push({ error, method, args }),
  });
  return { executor, uncaught };
}

/** During `action`, this thread's timers fire only by its `tick`, however slow the machine is. `until` still works. */
export async function withTimersHeld(t, action) {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  try {
    await action((milliseconds) => t.mock.timers.tick(milliseconds));
  } finally {
    t.mock.timers.reset();
  }
}

export function shutDownAfterEach() {
  afterEach(() => shutdownAsync({ timeout: 5000 }));
}
