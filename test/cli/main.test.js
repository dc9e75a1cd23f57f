import assert from "node:assert/strict";
import { it } from "node:test";
import { createProject, succeeds } from "../support/project.js";
import { asyncWeave, manifest } from "./command.js";

const project = createProject();

it("prints its version", async () => {
  assert.equal(await succeeds(asyncWeave(project, "--version")), `${manifest.version}\n`);
});

it("lists its commands, and each has help of its own", async () => {
  assert.match(await succeeds(asyncWeave(project, "--help")), /\n {2}tsc .*\n {2}check .*\n {2}worker /);
  for (const name of ["check", "worker"]) {
    assert.ok((await succeeds(asyncWeave(project, name, "--help"))).startsWith(`Usage: async-weave ${name}`));
  }
});

for (const [args, message] of [
  [[], "Name a command."],
  [["build"], '"build" is not a command.'],
  [["check", "--jsno"], "Unknown option '--jsno'"],
  [["check", "-p", "absent.json"], `There is no ${project.path("absent.json")}.`],
  [["check", "absent.ts"], "There is no file or folder absent.ts."],
  [["check", "."], "No source file was found."],
]) {
  it(`refuses "async-weave ${args.join(" ")}"`, async () => {
    const { status, stdout, stderr } = await asyncWeave(project, ...args);
    assert.deepEqual([status, stdout], [2, ""]);
    assert.ok(stderr.startsWith(`async-weave: ${message}`), stderr);
  });
}
