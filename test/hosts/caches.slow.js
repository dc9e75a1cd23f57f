// Each build is a new process, which finds the cache that the last one left on disk.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { it } from "node:test";
import { succeeds } from "../support/project.js";
import { createEditedProject, editsFor } from "./edits.js";
import { edited } from "./page.js";
import { tools } from "./tools.js";

const { jest, jestIsolated, webpack } = tools;
const withCache = edited(
  webpack.config,
  "mode:",
  'cache: { type: "filesystem", cacheDirectory: `${process.cwd()}/.cache` }, mode:',
);

for (const [tool, config] of [
  [webpack, withCache],
  [jest, jest.config],
]) {
  it(`${tool.name} follows a re-exporting module, an extended tsconfig and the options past its cache`, async () => {
    const project = createEditedProject(tool, config);
    const edits = editsFor(tool);
    const listedInOptions = tool.withOptions(config, '{ annotations: [{ from: "marks", name: "Mail" }] }');
    edits.splice(
      3,
      0,
      { files: listedInOptions, prints: "runs later\n" },
      { files: config, prints: "NotWovenError\n" },
    );
    for (const { files, prints, reports } of edits) {
      project.write(files);
      const { status, output } = await project.build();
      if (reports) assert.match(output, reports);
      else assert.equal(status === 0 ? await project.printed() : output, prints);
      assert.ok(existsSync(project.path(".cache")));
    }
  });
}

it("Jest with isolatedModules on follows a re-exporting module once its cache is cleared", async () => {
  const project = createEditedProject(jestIsolated);
  const [, { files, prints }] = editsFor(jestIsolated);
  await succeeds(project.build());
  project.write(files);
  await succeeds(project.build("--clearCache"));
  await succeeds(project.build());
  assert.equal(await project.printed(), prints);
});
