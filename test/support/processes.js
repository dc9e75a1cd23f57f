// Child processes, each ended together with whatever it started. esbuild's service outlives a parent that is killed
// between a ping and its answer, and would hold the parent's pipes open for ever.
import { spawn } from "node:child_process";
import { once } from "node:events";

// A child that inherited this would report to the test runner and not print.
const { NODE_TEST_CONTEXT: _context, ...environment } = process.env;

const hasGroups = process.platform !== "win32";
const unclosed = new Set();

function killGroup(child) {
  if (!unclosed.has(child)) return;
  try {
    process.kill(hasGroups ? -child.pid : child.pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

// A group of its own does not get the terminal's Ctrl-C, nor the runner's signal at a timeout.
process.on("exit", () => unclosed.forEach(killGroup));
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));

function spawnGroup(command, args, { cwd, env, stdio, timeout }) {
  const child = spawn(command, args, {
    cwd,
    env: { ...environment, NO_COLOR: "1", ...env },
    stdio,
    detached: hasGroups,
  });
  if (child.pid) unclosed.add(child);
  const deadline = setTimeout(killGroup, timeout, child);
  const closed = once(child, "close").finally(() => {
    clearTimeout(deadline);
    unclosed.delete(child);
  });
  return { child, closed };
}

/**
 * Starts Node for the length of a test. `closed` gives its exit code and signal, and `stop` ends it early. The
 * `timeout` only turns a hang into a failure.
 */
export function start(
  t,
  args,
  { stdio = ["pipe", "pipe", "inherit"], timeout = 400_000, node = process.execPath, ...options } = {},
) {
  const { child, closed } = spawnGroup(node, args, { stdio, timeout, ...options });
  const stop = () => (killGroup(child), closed);
  t.after(stop);
  return { child, closed, stop };
}

/** Runs a command to its end. `output` is stdout, then stderr. */
export async function run(command, args, { timeout = 120_000, ...options } = {}) {
  const { child, closed } = spawnGroup(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"], timeout });
  const result = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].setEncoding("utf8").on("data", (text) => (result[name] += text));
  const [status, signal] = await closed;
  return { ...result, output: result.stdout + result.stderr, status, signal };
}

/** Gives a run's stdout, or throws with all that it printed. */
export async function succeeds(running) {
  const { status, signal, stdout, output } = await running;
  if (status !== 0) throw new Error(`The command ended with ${signal ?? status}:\n${output}`);
  return stdout;
}
