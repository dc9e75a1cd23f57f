import assert from "node:assert/strict";
import { it } from "node:test";
import { SAVED_OUTPUT, savedMisuses, savedNames, savedProgram } from "../cli/saved-files.js";
import { createProject, succeeds } from "../support/project.js";
import { load, transpilers } from "./loading.js";

for (const [name, packages] of Object.entries(transpilers)) {
  it(`runs files as people save them, with the right stack positions, on ${name}`, async () => {
    assert.equal(await succeeds(load(createProject(savedProgram(), { packages }), "src/main.ts")), SAVED_OUTPUT);
  });
}

it("places a diagnostic in each of them", async () => {
  const main = `for (const name of ${JSON.stringify(savedNames)}) {
    await import(encodeURI("./src/" + name)).catch((error) => console.log(error.code, error.message.split(": ")[0]));
  }`;
  const project = createProject({ ...savedMisuses(), "main.js": main }, { packages: ["esbuild"] });
  assert.equal(
    await succeeds(load(project, "main.js")),
    savedNames.map((name) => `ERR_COMPILE ${project.path("src", name)}:5:22 - error AW1007\n`).join(""),
  );
});
