// The configurations under test are those that users copy.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/project.js";

const page = readFileSync(join(root, "docs/build-tools.md"), "utf8");

/** The first file that docs/build-tools.md shows under a heading, as `{ [its name]: its text }`. */
export function snippet(heading) {
  const section = page.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`));
  const [, text, name] = /^```\w+\n(\/\/ (\S+)\n.*?)^```/ms.exec(section) ?? assert.fail(`No file under ${heading}`);
  return { [name]: text };
}

/** A snippet with the change that the page, or a test, tells a user to make. */
export function edited(files, from, to) {
  const [[name, text]] = Object.entries(files);
  assert.ok(text.includes(from), `${name} does not have ${from}`);
  return { [name]: text.replace(from, () => to) };
}
