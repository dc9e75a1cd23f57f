// Drives a compiler in watch mode, by the line that closes each of its rounds.
import assert from "node:assert/strict";
import { existsSync, renameSync } from "node:fs";
import { createInterface } from "node:readline";
import { start } from "../support/project.js";

/** A compiler can print its closing line before it watches, as `tsc -b` does, and so miss the save that follows. */
const SAVE_AGAIN_MS = 15_000;

/** A new file appears whole, or a round could emit it while it is empty. */
function write(project, files) {
  for (const [name, text] of Object.entries(files)) {
    const isNew = !existsSync(project.path(name));
    project.write({ [isNew ? "draft" : name]: text });
    if (isNew) renameSync(project.path("draft"), project.path(name));
  }
}

/**
 * Gives a function that saves files, and waits for a round that ends with `errors` and for which `holds` is true. One
 * save can start several rounds, so `holds` gets all that was printed since, and should know the last by its result.
 */
export function startWatching(t, project, args) {
  const { child } = start(t, [...args, "--watch", "--preserveWatchOutput"], { cwd: project.directory });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return async (files, errors, holds = () => true) => {
    write(project, files);
    const saving = setInterval(write, SAVE_AGAIN_MS, project, files);
    try {
      let text = "";
      for (let line; !(line = await lines.next()).done;) {
        text += `${line.value}\n`;
        if (line.value.includes(`Found ${errors} error`) && (await holds(text))) return;
      }
      assert.fail(`The watcher ended after:\n${text}`);
    } finally {
      clearInterval(saving);
    }
  };
}

export const prints = (project, file, expected) => async () => (await project.node(file)).stdout === expected;
