import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as core from "async-weave";
import * as threads from "async-weave/threads";
import { buildFileByFile } from "../support/compile.js";
import { createProject, root, succeeds } from "../support/project.js";
import { programFiles } from "./report-program.js";

const page = readFileSync(join(root, "docs/threads.md"), "utf8");

test("the page's snippets make one program, which prints what their comments say", async () => {
  const files = { "tsconfig.json": programFiles()["tsconfig.json"] };
  for (const [, name, code] of page.matchAll(/```ts\n\/\/ (\S+)\n([^]*?)```/g)) {
    files[`src/${name}`] = (files[`src/${name}`] ?? "") + code;
  }
  const project = createProject(files);
  assert.deepEqual(buildFileByFile(project, { emitter: "text" }), []);
  const expected = Array.from(files["src/main.ts"].matchAll(/console\.log.* \/\/ (.*)/g), ([, line]) => `${line}\n`);
  assert.equal(expected.length, 3);
  assert.equal(await succeeds(project.node("out/main.js")), expected.join(""));
});

test("the page's table gives each error's real code", () => {
  const rows = [...page.matchAll(/^\| `(\w+Error)` +\| `(\w+)`/gm)];
  assert.equal(rows.length, 6);
  for (const [, name, code] of rows) assert.equal({ ...core, ...threads }[name].code, code);
});
