// What joining the source into few files must keep.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { it } from "node:test";
import { build } from "esbuild";
import { createProject, root, succeeds } from "../support/project.js";

const require = createRequire(import.meta.url);
const loaders = { import: (name) => import(name), require };
const entriesIn = (folder) =>
  Object.entries(require("async-weave/package.json").exports)
    .filter(([, target]) => target.import?.includes(`/${folder}/`))
    .map(([entry]) => `async-weave${entry.slice(1)}`);

async function bundle(contents) {
  const options = { bundle: true, minify: true, format: "esm", metafile: true, write: false, absWorkingDir: root };
  const { outputFiles, metafile } = await build({ stdin: { contents, resolveDir: root }, ...options });
  return { size: outputFiles[0].text.length, files: Object.keys(metafile.inputs).filter((file) => file !== "<stdin>") };
}

it("importing the runtime loads two files", async () => {
  const { files } = await bundle('export * from "async-weave";');
  assert.deepEqual(files.toSorted(), ["dist/esm/runtime/core.js", "dist/esm/runtime/index.js"]);
});

it("a user's bundle takes no more from the joined files than it would from the source", async () => {
  const using = (index, helpers) =>
    bundle(`export { Async, enableAsync } from "${index}"; export { site, submit } from "${helpers}";`);
  const joined = await using("async-weave", "async-weave/helpers");
  const apart = await using("./runtime/index.ts", "./runtime/helpers.ts");
  assert.ok(joined.size < apart.size * 1.02, `${joined.size} against ${apart.size}: does a call lack @__PURE__?`);
});

for (const [way, load] of Object.entries(loaders)) {
  it(`by ${way}, the executors of every entry point stand on one core`, async () => {
    const baseOf = (type) => (Object.getPrototypeOf(type).name ? baseOf(Object.getPrototypeOf(type)) : type);
    const { PoolExecutor } = await load("async-weave");
    const others = { testing: "ManualExecutor", threads: "ThreadExecutor", bullmq: "BullMQExecutor" };
    for (const [entry, name] of Object.entries(others)) {
      assert.equal(baseOf((await load(`async-weave/${entry}`))[name]), baseOf(PoolExecutor), name);
    }
  });

  it(`by ${way}, no class or function has been renamed`, async () => {
    const modules = await Promise.all(entriesIn("runtime").map(load));
    const names = modules.flatMap(Object.values).flatMap((value) => (typeof value === "function" ? value.name : []));
    assert.ok(names.includes("PoolExecutor") && names.includes("decorate"));
    assert.deepEqual(
      names.filter((name) => name.includes("$")),
      [],
    );
  });
}

for (const [extension, head] of [
  ["mjs", 'import { PoolExecutor } from "async-weave";'],
  ["cjs", 'const { PoolExecutor } = require("async-weave");'],
]) {
  it(`a stack leads to the source's own line (${extension})`, async () => {
    const program = `${head} try { new PoolExecutor({ poolSize: -1 }); } catch ({ stack }) { console.log(stack); }`;
    const project = createProject({ [`main.${extension}`]: program });
    const stack = await succeeds(project.node("--enable-source-maps", `main.${extension}`));
    const [, file, line] = /(runtime[/\\][\w/\\-]+\.ts):(\d+):/.exec(stack);
    assert.match(readFileSync(join(root, file), "utf8").split("\n")[line - 1], /new InvalidOptionError/);
  });
}

it("require() gives a default export itself, with the named exports on it", () => {
  const transformer = require("async-weave/transformer");
  assert.equal(typeof transformer, "function");
  assert.equal(transformer.default, transformer);
  assert.equal(typeof transformer.before, "function");
});

it("no plugin loads the parser or a compiler until a file needs it", async () => {
  const plugins = entriesIn("transformer").filter((name) => !/register|bun/.test(name));
  const program = `
    import { createRequire } from "node:module";
    const { cache } = createRequire(import.meta.url);
    const heavy = () => Object.keys(cache).some((file) => /oxc-parser|node_modules.(?:typescript|esbuild)\\b/.test(file));
    for (const name of ${JSON.stringify(plugins)}) await import(name);
    const { weave } = await import("async-weave/weave");
    weave("export class Plain {}", { fileName: "plain.ts" });
    console.log(heavy());
    weave('import { Async } from "async-weave"; class Mailer { @Async send() {} }', { fileName: "mailer.ts" });
    console.log(heavy());`;
  assert.equal(await succeeds(createProject({ "main.js": program }).node("main.js")), "false\ntrue\n");
});
