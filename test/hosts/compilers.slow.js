// Rolldown, SWC, Babel and the tools that are built on a bundler.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createProject, run, succeeds } from "../support/project.js";
import { ownPatchCache, probe } from "../weaving/typescript-project.js";
import { createEditedProject, editsFor, supertypeEdits } from "./edits.js";
import { testErrors, testOptions } from "./errors.js";
import { testFixtures } from "./fixture-runs.js";
import { edited, snippet } from "./page.js";
import { testSavedFiles } from "./saved-files.js";
import { createToolProject, tools } from "./tools.js";
import { babel, babelJest, swcJest, tsdown, tsNode, tsup } from "./toolset-tools.js";

testFixtures(tools.rolldown, { dialects: ["legacy"] });
testFixtures(swcJest, { dialects: ["legacy"] });
testFixtures(babel, { dialects: ["standard"] });

for (const tool of [swcJest, babelJest, babel, tsdown, tsup]) {
  describe(tool.name, () => testSavedFiles(tool, ["plain.ts", "accents-é.ts"]));
}

for (const tool of [tools.rolldown, tools.loader, swcJest, babel]) {
  describe(tool.name, () => {
    testErrors(tool);
    if (tool === tools.loader || tool === babel) testOptions(tool);
  });
}

for (const [tool, edits] of [
  [swcJest, editsFor(swcJest)],
  [babelJest, supertypeEdits],
]) {
  it(`${tool.name} follows other files past its cache`, async () => {
    const project = createEditedProject(tool);
    for (const { files, prints, reports } of edits) {
      project.write(files);
      const { status, output } = await project.build();
      if (reports) assert.match(output, reports);
      else assert.equal(status === 0 ? await project.printed() : output, prints);
    }
  });
}

const PROBE = { programs: [{ path: "input.ts", output: "woven\n" }], files: { "src/input.ts": probe() } };

it("Babel's source map leads from the output to the source file", async () => {
  const project = createToolProject(babel, PROBE);
  await succeeds(project.build());
  const { sources, sourcesContent } = JSON.parse(project.read("dist/input.js.map"));
  assert.deepEqual({ sources, sourcesContent }, { sources: ["../src/input.ts"], sourcesContent: [probe()] });
});

it("Jest's default transformer weaves with the Babel plugin, and measures coverage", async () => {
  const config = edited(babelJest.config, "  transform:", "  // transform:");
  const project = createToolProject({ ...babelJest, config }, PROBE);
  assert.match(await succeeds(project.build("--coverage")), /input\.ts +\| +100 \|/);
  assert.equal(await project.printed(), "woven\n");
});

it("ts-node weaves with ts-patch's compiler", async () => {
  const tsconfig = new Function(`return (${snippet("Keeping ts-node")["tsconfig.json"]})`)();
  Object.assign(tsconfig.compilerOptions, { target: "es2022", module: "nodenext", types: [] });
  const files = { "package.json": {}, "tsconfig.json": tsconfig, "main.ts": probe() };
  const project = createProject(files, { packages: ["typescript", "ts-patch"] });
  const options = { cwd: project.directory, env: ownPatchCache(project) };
  assert.equal(await succeeds(run(process.execPath, [tsNode, "main.ts"], options)), "woven\n");
});
