// The first release and today's in one process, as when a dependency brings its own. They share a key of globalThis.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createProject, succeeds } from "../support/project.js";
import { buildRelease } from "./release.js";

const release = await buildRelease();

/** Each argument is a way to load a package and its name, as `import:released`. */
const PROGRAM = `
  import assert from "node:assert/strict";
  import { createRequire } from "node:module";

  const warnings = [];
  process.on("warning", ({ code, message }) => warnings.push({ code, message }));
  const loaders = { import: (name) => import(name), require: createRequire(import.meta.url) };
  const versions = {};
  for (const [way, name] of process.argv.slice(2).map((argument) => argument.split(":"))) {
    const api = { ...(await loaders[way](name)), ...(await loaders[way](name + "/helpers")), uncaught: [] };
    api.call = (kind, body) => api.submit(api.site({ className: "Service", name: "work", kind }), undefined, [], body);
    api.enableAsync({ executors: { [name]: { poolSize: 1 } }, onUncaught: (error) => api.uncaught.push(error.message) });
    versions[name] = api;
  }

  const { released, "async-weave": today } = versions;
  if (released) {
    assert.equal(await today.call("future", () => today.currentTask().name), "async-weave-1");
    assert.equal(await released.call("future", () => released.currentTask().name), "released-1");
    for (const [outer, inner] of [[today, released], [released, today]]) {
      assert.equal(await outer.call("future", () => inner.call("future", () => "nested")), "nested");
      assert.deepEqual(await outer.Future.allOf([inner.call("future", () => 1)]).then(() => "joined"), "joined");
      const cancelled = inner.call("future", () => {});
      cancelled.cancel();
      await assert.rejects(outer.call("future", () => cancelled), { code: "ERR_TASK_CANCELLED" });
    }
    today.call("void", () => assert.fail("today's"));
    released.call("void", () => assert.fail("the release's"));
    await released.shutdownAsync();
    assert.equal(await today.call("future", () => "still open"), "still open");
    await today.shutdownAsync();
    assert.deepEqual([today.uncaught, released.uncaught], [["today's"], ["the release's"]]);
  }
  process.on("exit", () => console.log(JSON.stringify(warnings)));`;

async function warningsAfterLoading(...order) {
  const project = createProject({ "main.js": PROGRAM });
  project.link("released", release);
  return JSON.parse(await succeeds(project.node("main.js", ...order)));
}

describe("two versions keep apart, with one warning that names the fix", () => {
  for (const order of [
    ["import:released", "import:async-weave"],
    ["import:async-weave", "import:released"],
    ["require:released", "require:async-weave"],
    ["require:async-weave", "import:released"],
    ["import:released", "import:async-weave", "require:released", "require:async-weave"],
    ["import:async-weave", "require:async-weave", "import:released", "require:released"],
  ]) {
    it(order.join(", then "), async () => {
      const warnings = await warningsAfterLoading(...order);
      assert.deepEqual(
        warnings.map(({ code }) => code),
        ["ASYNC_WEAVE_TWO_VERSIONS"],
      );
      assert.match(warnings[0].message, /npm ls async-weave.*npm dedupe/);
    });
  }
});

it("two copies of one version give no warning", async () => {
  assert.deepEqual(await warningsAfterLoading("import:async-weave", "require:async-weave"), []);
});
