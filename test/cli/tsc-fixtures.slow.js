import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createFixtureProject, fixtures } from "../support/fixtures.js";
import { succeeds } from "../support/project.js";
import { asyncWeave, typeScripts } from "./command.js";

// Each fixture meets each compiler, with dialects and module formats in rotation.
describe("async-weave tsc", { concurrency: 2 }, () => {
  for (const [offset, fixture] of fixtures.filter(({ output }) => output !== undefined).entries()) {
    const pairings = fixture.dialects.flatMap((dialect) => fixture.modules.map((module) => ({ dialect, module })));
    Object.entries(typeScripts).forEach(([name, packages], index) => {
      const { dialect, module } = pairings[(index + offset) % pairings.length];
      it(`prints the output of ${fixture.name} on ${name}: ${dialect}, ${module}`, async () => {
        const project = createFixtureProject(fixture, { dialect, module, packages });
        await succeeds(asyncWeave(project, "tsc"));
        assert.equal(await succeeds(project.node("out/input.js")), fixture.output);
      });
    });
  }
});
