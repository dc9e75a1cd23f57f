// The oldest versions that docs/build-tools.md names, and those just before them.
import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { describe, it } from "node:test";
import { pathToFileURL } from "node:url";
import transformer from "async-weave/transformer";
import asyncWeave from "async-weave/vite";
import { asyncWeave as runCommand, createApp, mailer, MISUSE, WOVEN } from "../cli/command.js";
import { buildWithProgram } from "../support/compile.js";
import { createFixtureProject, fixtures } from "../support/fixtures.js";
import { createFolder, createProject, root, run, succeeds } from "../support/project.js";
import { toolset } from "../support/toolsets.js";
import { createEditedProject, editsFor, saveUntil } from "./edits.js";
import { snippet } from "./page.js";
import { tools } from "./tools.js";

const modules = join(await toolset("oldest"), "node_modules");
const require = createRequire(join(modules, "_"));

function createAppOn(typescript) {
  const project = createApp({ "src/main.ts": mailer() }, { compilerOptions: { lib: ["es2022"], incremental: true } });
  project.link("typescript", join(modules, typescript));
  return project;
}

describe("TypeScript 5.0", () => {
  const ts = require("typescript");

  // Its own lowering of standard decorators breaks an exported class in CommonJS.
  for (const fixture of fixtures.filter(({ output }) => output !== undefined)) {
    it(`weaves ${fixture.name}`, async () => {
      const project = createFixtureProject(fixture, { dialect: fixture.dialects.at(-1), module: fixture.modules[0] });
      assert.deepEqual(buildWithProgram(project, { ts }).errors, []);
      // That line is the compiler's own metadata, which has changed since. The next compares it with an unwoven class's.
      const comparable = (text) => (fixture.name === "metadata" ? text.replace(/.*\n/, "") : text);
      assert.equal(comparable(await succeeds(project.node("out/input.js"))), comparable(fixture.output));
    });
  }

  it("accepts our declarations", () => {
    const options = { skipLibCheck: false, skipDefaultLibCheck: true, lib: ["lib.es2022.d.ts", "lib.webworker.d.ts"] };
    const project = createAppOn("typescript");
    project.write({ "src/globals.d.ts": "" });
    assert.deepEqual(buildWithProgram(project, { ts, options }).typeErrors(), []);
  });

  it("compiles for the loader", async () => {
    const project = createAppOn("typescript");
    assert.equal(await succeeds(project.node("--import", "async-weave/register", "src/main.ts")), WOVEN);
  });
});

it("async-weave tsc builds on TypeScript 5.5, and repeats an error", async () => {
  const project = createAppOn("typescript55");
  await succeeds(runCommand(project, "tsc", "-b"));
  assert.equal(await succeeds(project.node("out/main.js")), WOVEN);
  project.write({ "src/main.ts": MISUSE });
  for (const _run of [1, 2]) assert.match((await runCommand(project, "tsc", "-b")).output, /AW1007/);
});

it("an older TypeScript is refused, with the version to install", async () => {
  const { status, output } = await runCommand(createAppOn("typescript"), "tsc");
  assert.equal(status, 1);
  assert.match(output, /async-weave tsc needs TypeScript 5\.5 or later, but this is TypeScript 5\.0\.4\. Upgrade/);
  assert.throws(() => transformer(undefined, {}, { ts: require("typescript4") }), {
    message: /needs TypeScript 5\.0 or later, but this is TypeScript 4\.9\.5/,
  });
});

describe("Vite 5.0", async () => {
  const vite = await import(pathToFileURL(join(modules, "vite/dist/node/index.js")));
  const configOf = ({ directory }) => ({
    root: directory,
    configFile: false,
    logLevel: "silent",
    plugins: [asyncWeave()],
  });

  it("serves a module anew when the annotations' module is saved, and builds it", async (t) => {
    const project = createEditedProject(tools.vite);
    const server = await vite.createServer({
      ...configOf(project),
      server: { middlewareMode: true, hmr: { server: new EventEmitter() } },
    });
    t.after(() => server.close());
    for (const { files, prints } of editsFor(tools.vite).slice(0, 2)) {
      await saveUntil(project, files, async () => {
        await server.transformRequest("/src/barrel.ts");
        const { code } = await server.transformRequest("/src/mailer.ts");
        assert.equal(code.includes("submit("), prints === "runs later\n");
      });
    }
    await vite.build({ ...configOf(project), build: { ssr: "src/main.ts" } });
    assert.equal(await project.printed(), "runs later\n");
  });

  it("weaves a package of raw TypeScript in its dependency optimiser", async () => {
    const project = createProject({
      "index.html": '<script type="module">import "library";</script>',
      "node_modules/library/package.json": { type: "module", exports: "./index.ts" },
      "node_modules/library/index.ts": mailer(),
    });
    await vite.optimizeDeps(await vite.resolveConfig(configOf(project), "serve"));
    assert.equal(await succeeds(project.node("node_modules/.vite/deps/library.js")), WOVEN);
  });
});

it("Vite 4 is refused, with the version to install", async () => {
  const { status, output } = await createProject(snippet("Vite and Vitest")).node(
    join(modules, "vite4/bin/vite.js"),
    "build",
  );
  assert.equal(status, 1);
  assert.match(output, /async-weave\/vite needs Vite 5\.0 or later, but this is Vite 4\..*vite@latest/);
});

it("npm installs the package beside BullMQ 5 and TypeScript 5.7, which then builds", async () => {
  const npm = (cwd, ...args) => succeeds(run("npm", [...args, "--prefer-offline"], { cwd, timeout: 600_000 }));
  // Its scripts would rebuild dist/, which other tests are using.
  const { scripts: _scripts, ...manifest } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const source = createFolder("package");
  writeFileSync(join(source, "package.json"), JSON.stringify(manifest));
  cpSync(join(root, "dist"), join(source, "dist"), { recursive: true });
  const tarball = join(source, (await npm(source, "pack", "--silent")).trim());

  const project = createApp({ "src/main.ts": mailer() });
  rmSync(project.path("node_modules"), { recursive: true });
  await npm(project.directory, "install", "--no-audit", "--ignore-scripts", "bullmq@5", "typescript@5.7", tarball);
  await succeeds(project.node("node_modules/.bin/async-weave", "tsc"));
  assert.equal(await succeeds(project.node("out/main.js")), WOVEN);
});
