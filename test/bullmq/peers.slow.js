// Other releases of BullMQ and ioredis than the checkout's.
import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { createProject, root, run } from "../support/project.js";
import { toolset } from "../support/toolsets.js";

const folder = await toolset("bullmq5");

/** The environment in which a process, and those that it starts, import the toolset's packages under the given names. */
function importing(packages) {
  const project = createProject({
    "register.js": `import { register } from "node:module"; register("./hooks.js", import.meta.url);`,
    "hooks.js": `
      const packages = ${JSON.stringify(packages)};
      export const resolve = (name, context, next) =>
        packages[name] ? next(packages[name], { parentURL: "${pathToFileURL(join(folder, "index.js"))}" }) : next(name);`,
  });
  return { NODE_OPTIONS: `--import ${pathToFileURL(project.path("register.js"))}` };
}

const MAKE_BOTH = `
  const { BullMQExecutor, startWorker } = await import("async-weave/bullmq");
  for (const make of [(options) => new BullMQExecutor(options), startWorker]) {
    try { make({}); } catch (error) { console.log(error.message); }
  }`;

const evaluate = (code, options) => run(process.execPath, ["--input-type=module", "-e", code], options);

describe("BullMQ 5 with ioredis 5", { concurrency: 2 }, () => {
  const env = importing({ bullmq: "bullmq", ioredis: "ioredis" });

  test("is what these runs load", async () => {
    const { output } = await evaluate(`console.log(import.meta.resolve("bullmq"))`, { cwd: root, env });
    assert.ok(output.startsWith(pathToFileURL(folder).href), output);
  });

  for (const [file, pattern = "."] of [
    ["calls"],
    ["bursts"],
    ["policies"],
    ["crashes", "killed|just before"],
    ["network", "after silence|failover behind|Sentinel"],
    ["access", "@dangerous|over TLS"],
    ["deploy", "fails once"],
    ["bad-jobs"],
  ]) {
    test(`passes ${file}.slow.js`, async () => {
      const args = [
        "--test-reporter=tap",
        `--test-name-pattern=${pattern}`,
        join(import.meta.dirname, `${file}.slow.js`),
      ];
      const { status, output } = await run(process.execPath, args, { env, timeout: 400_000 });
      assert.equal(status, 0, output);
      assert.match(output, /^# pass [1-9]/m);
    });
  }
});

for (const [name, message] of [
  ["bullmq", /needs BullMQ 6, or BullMQ 5 from 5.81, but 5.70.0 is installed. Run: npm install bullmq@6$/gm],
  [
    "ioredis",
    /needs ioredis 6, or ioredis 5 from 5.3, but an older release is installed. Run: npm install ioredis@6$/gm,
  ],
]) {
  test(`a release of ${name} that is too old is refused by both sides, with the fix`, async () => {
    const { output } = await evaluate(MAKE_BOTH, { cwd: root, env: importing({ [name]: `${name}-too-old` }) });
    assert.equal(output.match(message)?.length, 2, output);
  });
}
