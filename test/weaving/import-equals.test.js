// Bundlers cannot run this form in an ES module, so it is not a fixture.
import assert from "node:assert/strict";
import { it } from "node:test";
import { typeScripts } from "../cli/command.js";
import { load } from "../register/loading.js";
import { buildWithProgram, compilers } from "../support/compile.js";
import { createProject, succeeds } from "../support/project.js";
import { createTypeScriptProject } from "./typescript-project.js";

const filesFor = (type) => ({
  "package.json": { type },
  "src/marks.cts": 'export { Async } from "async-weave"; console.log("loaded");',
  "src/main.ts": `import marks = require("./marks.cjs");
    class Mailer { @marks.Async send(): void { console.log("sent"); } }
    new Mailer().send();
    console.log("caller");`,
});
const OUTPUT = "loaded\ncaller\nsent\n";

for (const type of ["module", "commonjs"]) {
  for (const [version, ts] of Object.entries(compilers)) {
    it(`the AST emitter weaves a ${type} file that has only import = require(), on TypeScript ${version}`, async () => {
      const project = createTypeScriptProject(filesFor(type));
      assert.deepEqual(buildWithProgram(project, { ts }).errors, []);
      assert.equal(await succeeds(project.node("out/main.js")), OUTPUT);
    });
  }

  it(`the text emitter weaves such a ${type} file, and keeps the import that only its annotation used`, async () => {
    const project = createProject(filesFor(type), { packages: typeScripts["TypeScript 7"] });
    assert.equal(await succeeds(load(project, "src/main.ts")), OUTPUT);
  });
}
