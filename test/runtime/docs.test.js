// A `ts` block of these pages is a whole program, and a `text` block after it is what it prints.
import assert from "node:assert/strict";
import { createInterface } from "node:readline";
import { describe, test } from "node:test";
import { createProject, installed, start, succeeds } from "../support/project.js";
import { codeBlocks, compile, createProgram, RUNTIME_PAGES } from "./programs.js";

const isRecipe = ({ heading }) => heading === "SIGTERM";

describe("the examples", { concurrency: 2 }, () => {
  for (const page of RUNTIME_PAGES) {
    const blocks = codeBlocks(page);
    for (const [index, block] of blocks.entries()) {
      if (block.language !== "ts" || isRecipe(block)) continue;
      test(`${page}, ${block.heading}`, async () => {
        const { status, stdout, stderr } = await createProgram(block.code, { packages: ["p-queue"] }).node("main.js");
        assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
        if (blocks[index + 1]?.language === "text") assert.equal(stdout, blocks[index + 1].code);
      });
    }
  }

  test("testing.md passes in Vitest", async () => {
    const [{ code: mailer }, ...suites] = codeBlocks("testing.md");
    const files = Object.fromEntries(suites.map(({ code }, index) => [`src/${index}.test.ts`, code]));
    const project = createProject(
      { ...files, "src/mailer.ts": mailer, "src/mailer.js": compile(mailer) },
      { packages: ["vitest", "esbuild"] },
    );
    const printed = await succeeds(
      project.node(installed("vitest/vitest.mjs"), "run", "--update", "--testTimeout=60000"),
    );
    assert.match(printed, /Tests +3 passed/);
    assert.match(project.read("src/__snapshots__/2.test.ts.snap"), /_submit\(_site0, this/);
  });
});

test("under the SIGTERM recipe, work accepted before the signal finishes and the process exits with 0", async (t) => {
  // The task is held until the signal has come, so that it cannot finish first.
  const { code } = codeBlocks("executors.md").find(isRecipe);
  const held = code.replace("await sleep(200);", 'await new Promise((go) => process.once("SIGTERM", go)); $&');
  assert.notEqual(held, code);
  const started = `${held}\nprocess.on("newListener", (name) => name === "SIGTERM" && setImmediate(console.log, "held"));`;
  const { child, closed } = start(t, [createProgram(started).path("main.js")], { env: { PORT: "0" } });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  const { port } = JSON.parse(await nextLine());
  assert.equal(await (await fetch(`http://127.0.0.1:${port}`)).text(), "accepted");
  assert.equal(await nextLine(), "held");
  child.kill("SIGTERM");
  assert.equal(await nextLine(), "sent");
  assert.deepEqual(await closed, [0, null]);
});
