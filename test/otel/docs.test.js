import assert from "node:assert/strict";
import { test } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { build } from "esbuild";
import { codeBlocks, compile, output } from "../runtime/programs.js";
import { succeeds } from "../support/project.js";
import { project, WORK } from "./elsewhere.js";

const blocks = codeBlocks("observability.md");

for (const [index, { heading, language, code }] of blocks.entries()) {
  if (language !== "text") continue;
  test(`the example under "${heading}" prints what it says`, async () => {
    assert.equal(await output(blocks[index - 1].code), code.trimEnd());
  });
}

const MAIN = `
  import "./telemetry.js";
  import { enableAsync } from "async-weave";
  import { ThreadExecutor } from "async-weave/threads";
  import { Work } from "./work.js";
  enableAsync({ executor: new ThreadExecutor({ poolSize: 1 }) });
  Work.look().then(({ parentId }) => console.log("parent", parentId));`;

project.write({ "main.js": MAIN, "telemetry.js": compile(blocks.at(-1).code) });

/** The thread exports the body's span, and the caller the task's: its parent. */
async function checkTrace(main) {
  const printed = await succeeds(project.node(main));
  const spans = [...printed.matchAll(/^ {2}name: '(.*)',\n {2}id: '(\w+)'/gm)];
  assert.deepEqual(spans.map(([, name]) => name).toSorted(), ["Work.look", "query"]);
  assert.equal(/parent (\w+)/.exec(printed)[1], spans.find(([, name]) => name === "Work.look")[2]);
}

test("with the page's telemetry module, a trace goes on in a thread", () => checkTrace("main.js"));

test("it does so in a bundle too", async () => {
  project.write({ "source.ts": WORK, "bundled.js": MAIN.replace("work.js", "source.ts") });
  const options = { bundle: true, platform: "node", outfile: project.path("bundle/main.cjs") };
  await build({ entryPoints: [project.path("bundled.js")], plugins: [asyncWeave()], ...options });
  await checkTrace("bundle/main.cjs");
});
