import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { after, test } from "node:test";
import { shutdownAsync } from "async-weave";
import { createWovenProject, useThreads } from "./support.js";

const source = (name, result) => `
  import { Async } from "async-weave";
  export class ${name} { @Async({ portable: true }) static async run() { return "${result}"; } }`;

useThreads();
after(() => shutdownAsync());

test("one class name in two files is an error that names both", async () => {
  const project = createWovenProject({ "a.js": source("Twin", "a"), "b.js": source("Twin", "b") });
  await project.load("a.js");
  await assert.rejects(project.load("b.js"), { message: /id "Twin.run": .*a\.js.* and .*b\.js.*id: "\.\.\."/ });
});

test("a module that is reloaded by a query is no clash, and threads run its new code", async () => {
  const project = createWovenProject({ "hot.js": source("Hot", "old") });
  assert.equal(await (await project.load("hot.js")).Hot.run(), "old");
  project.weave({ "hot.js": source("Hot", "new") });
  assert.equal(await (await project.load("hot.js", "?t=2")).Hot.run(), "new");
});

/** What a bundler other than esbuild makes of modules that each have a portable `Class.run`. */
function bundled(name, copies, padding = "") {
  const one = `{
    const declared = site({ className: "${name}", name: "run", kind: "future", id: "${name}.run" });
    portable(declared, class {}, { bundle: true });
  }`;
  return `${padding}const { site, portable } = require("async-weave/helpers");\n${one.repeat(copies)}`;
}

test("in one bundle, two methods with one id are an error, but a reload is not", async () => {
  const project = createWovenProject({});
  project.write({ "twice.cjs": bundled("Twice", 2), "once.cjs": bundled("Once", 1) });
  const require = createRequire(project.path("package.json"));
  assert.throws(() => require("./twice.cjs"), /Two portable methods have the id "Twice.run"/);
  const reload = () => delete require.cache[project.path("once.cjs")] && require("./once.cjs");
  reload();
  assert.doesNotThrow(reload);
  await Promise.resolve();
  project.write({ "once.cjs": bundled("Once", 1, "\n// edited\n") });
  assert.doesNotThrow(reload);
});
