import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { buildWithProgram } from "../support/compile.js";
import { createProject, succeeds } from "../support/project.js";
import { OUTPUT, programFiles } from "./report-program.js";

describe("a portable method runs on a thread, with no worker file,", { concurrency: 2 }, () => {
  for (const type of ["module", "commonjs"]) {
    test(`from the transformer's output (${type})`, async () => {
      const project = createProject(programFiles(type));
      assert.deepEqual(buildWithProgram(project, { options: { types: [] } }).errors, []);
      assert.equal(await succeeds(project.node("out/main.js")), OUTPUT);
    });

    test(`from the loader (${type})`, async () => {
      const project = createProject(programFiles(type), { packages: ["esbuild", "typescript"] });
      assert.equal(await succeeds(project.node("--import", "async-weave/register", "src/main.ts")), OUTPUT);
    });
  }
});
