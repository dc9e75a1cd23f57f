import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { succeeds } from "../support/project.js";
import { command, createApp, mailer, MISUSE, typeScripts, UNWOVEN, WOVEN } from "./command.js";
import { createSolution, FOREIGN, OURS, outputsOf } from "./tsc-cases.js";
import { prints, startWatching } from "./watching.js";

const reportsMisuseIn = (file) => (text) => text.includes(`${file}(4,12): error TS991007`);

const SUBCLASS = mailer("./base.js")
  .replace("{ Async }", "{ Base }")
  .replace("@Async ", "")
  .replace("Mailer {", "Mailer extends Base {");
const base = (inherited) => `import { Async } from "async-weave";
export class Base { @Async({ inherited: ${inherited} }) send(_to: string): void {} }`;

for (const [name, packages] of Object.entries(typeScripts)) {
  describe(`--watch on ${name}`, () => {
    it("follows edits, errors and new files, and ends as a clean build does", async (context) => {
      const files = { "src/main.ts": mailer("./annotations.js"), "src/annotations.ts": OURS };
      const compilerOptions = { noEmitOnError: true, declaration: true, sourceMap: true, isolatedModules: true };
      const project = createApp(files, { packages, compilerOptions });
      const save = startWatching(context, project, [command, "tsc"]);
      await save({}, 0);
      assert.equal(await succeeds(project.node("out/main.js")), WOVEN);
      await save({ "src/annotations.ts": FOREIGN }, 0, prints(project, "out/main.js", UNWOVEN));
      await save({ "src/annotations.ts": OURS }, 0, prints(project, "out/main.js", WOVEN));
      await save({ "src/late.ts": MISUSE }, 1, reportsMisuseIn("src/late.ts"));
      assert.ok(!("late.js" in outputsOf(project)));
      await save({ "src/late.ts": mailer() }, 0, prints(project, "out/late.js", WOVEN));
      await save({ "src/late.ts": SUBCLASS, "src/base.ts": base(false) }, 0, prints(project, "out/late.js", UNWOVEN));
      await save({ "src/base.ts": base(true) }, 0, prints(project, "out/late.js", WOVEN));
      await succeeds(project.node(command, "tsc", "--outDir", "clean"));
      assert.deepEqual(outputsOf(project), outputsOf(project, "clean"));
    });

    it("follows edits with -b", async (context) => {
      const project = createSolution(packages);
      const save = startWatching(context, project, [command, "tsc", "-b"]);
      await save({}, 0);
      assert.equal(await succeeds(project.node("app/out/main.js")), WOVEN);
      await save({ "lib/src/main.ts": MISUSE }, 1, reportsMisuseIn("lib/src/main.ts"));
      const edited = mailer().replace("ada", "grace");
      await save({ "lib/src/main.ts": edited }, 0, prints(project, "lib/out/main.js", "caller\nsent grace\n"));
      await save({ "lib/src/annotations.ts": FOREIGN }, 0, prints(project, "app/out/main.js", UNWOVEN));
    });
  });
}
