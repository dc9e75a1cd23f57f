// Throwaway projects outside the checkout, and the processes that run in them.
import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

export const root = join(import.meta.dirname, "../..");

/** The folder of one of the checkout's installed packages. */
export const installed = (name) => join(root, "node_modules", name);

let scratch;

/** A new empty folder, removed when the process exits. */
export function createFolder(prefix = "project") {
  if (!scratch) {
    scratch = realpathSync(mkdtempSync(join(tmpdir(), "async-weave-")));
    process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
  }
  return mkdtempSync(join(scratch, `${prefix}-`));
}

// A child that inherited this would report to the test runner and not print.
const { NODE_TEST_CONTEXT: _context, ...environment } = process.env;

/** Runs a command to its end. `output` is stdout, then stderr. */
export function run(command, args, { cwd, env, timeout = 120_000 } = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, {
      cwd,
      env: { ...environment, NO_COLOR: "1", ...env },
      timeout,
      stdio: ["ignore", "pipe", "pipe"],
    });
    const result = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"])
      child[name].setEncoding("utf8").on("data", (text) => (result[name] += text));
    child.on("error", reject);
    child.on("close", (status, signal) =>
      resolve({ ...result, output: result.stdout + result.stderr, status, signal }),
    );
  });
}

/** Gives a run's stdout, or throws with all that it printed. */
export async function succeeds(running) {
  const { status, signal, stdout, output } = await running;
  if (status !== 0) throw new Error(`The command ended with ${signal ?? status}:\n${output}`);
  return stdout;
}

/**
 * A project with `files` (text, bytes, or objects to write as JSON) and this package linked into it. `packages` links
 * installed ones too: a name, or `[name, installed name]`.
 */
export function createProject(files = {}, { packages = [], prefix } = {}) {
  const directory = createFolder(prefix);
  const path = (...parts) => join(directory, ...parts);
  const project = {
    directory,
    path,
    read: (name) => readFileSync(path(name), "utf8"),
    write(entries) {
      for (const [name, content] of Object.entries(entries)) {
        mkdirSync(dirname(path(name)), { recursive: true });
        writeFileSync(
          path(name),
          typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
        );
      }
    },
    link(name, target) {
      mkdirSync(dirname(path("node_modules", name)), { recursive: true });
      symlinkSync(target, path("node_modules", name), "junction");
    },
    node: (...args) => run(process.execPath, args, { cwd: directory }),
  };
  project.write({ "package.json": { type: "module" }, ...files });
  project.link("async-weave", root);
  for (const [name, source = name] of packages.map((entry) => [entry].flat())) project.link(name, installed(source));
  return project;
}
