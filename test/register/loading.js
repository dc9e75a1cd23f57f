import assert from "node:assert/strict";
import { it } from "node:test";
import { typeScripts } from "../cli/command.js";
import { createFixtureProject } from "../support/fixtures.js";
import { succeeds } from "../support/project.js";

/** For each compiler, the `packages` of a project that has that one alone. */
export const transpilers = { ...typeScripts, esbuild: ["esbuild"] };

export const load = (project, ...args) => project.node("--import", "async-weave/register", ...args);

export function testFixture(fixture, transpiler, dialect, module) {
  it(`prints the output of ${fixture.name} with ${transpiler}: ${dialect}, ${module}`, async () => {
    const project = createFixtureProject(fixture, { dialect, module, packages: transpilers[transpiler] });
    assert.equal(await succeeds(load(project, "src/input.ts")), fixture.output);
  });
}
