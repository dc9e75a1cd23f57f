// Throwaway projects outside the checkout.
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { run } from "./processes.js";

export { run, start, succeeds } from "./processes.js";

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
