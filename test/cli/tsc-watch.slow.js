import assert from "node:assert/strict";
import { createInterface } from "node:readline";
import { describe, it } from "node:test";
import { start, succeeds } from "../support/project.js";
import { command, createApp, mailer, MISUSE, typeScripts, UNWOVEN, WOVEN } from "./command.js";
import { createSolution, FOREIGN, OURS, outputsOf } from "./tsc-cases.js";

/** Gives a function that saves files, and waits for a round that ends with `errors` and for which `holds` is true. */
function startWatching(context, project, ...args) {
  const watching = [command, "tsc", ...args, "--watch", "--preserveWatchOutput"];
  const { child } = start(context, watching, { cwd: project.directory, timeout: 120_000 });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return async (files, errors, holds = () => true) => {
    project.write(files);
    let text = "";
    for (let line; !(line = await lines.next()).done;) {
      text += `${line.value}\n`;
      if (line.value.includes(`Found ${errors} error`) && (await holds())) return text;
    }
    assert.fail(`The watcher ended after:\n${text}`);
  };
}

const prints = (project, file, expected) => async () => (await project.node(file)).stdout === expected;

for (const [name, packages] of Object.entries(typeScripts)) {
  describe(`--watch on ${name}`, () => {
    it("follows edits, errors and new files, and ends as a clean build does", async (context) => {
      const files = { "src/main.ts": mailer("./annotations.js"), "src/annotations.ts": OURS };
      const compilerOptions = { noEmitOnError: true, declaration: true, sourceMap: true, isolatedModules: true };
      const project = createApp(files, { packages, compilerOptions });
      const save = startWatching(context, project);
      await save({}, 0);
      assert.equal(await succeeds(project.node("out/main.js")), WOVEN);
      await save({ "src/annotations.ts": FOREIGN }, 0, prints(project, "out/main.js", UNWOVEN));
      await save({ "src/annotations.ts": OURS }, 0, prints(project, "out/main.js", WOVEN));
      assert.match(await save({ "src/late.ts": MISUSE }, 1), /src\/late\.ts\(4,12\): error TS991007/);
      assert.ok(!("late.js" in outputsOf(project)));
      await save({ "src/late.ts": mailer() }, 0, prints(project, "out/late.js", WOVEN));
      await succeeds(project.node(command, "tsc", "--outDir", "clean"));
      assert.deepEqual(outputsOf(project), outputsOf(project, "clean"));
    });

    it("follows edits with -b", async (context) => {
      const project = createSolution(packages);
      const save = startWatching(context, project, "-b");
      await save({}, 0);
      assert.equal(await succeeds(project.node("app/out/main.js")), WOVEN);
      assert.match(await save({ "lib/src/main.ts": MISUSE }, 1), /lib\/src\/main\.ts\(4,12\): error TS991007/);
      const edited = mailer().replace("ada", "grace");
      await save({ "lib/src/main.ts": edited }, 0, prints(project, "lib/out/main.js", "caller\nsent grace\n"));
      await save({ "lib/src/annotations.ts": FOREIGN }, 0, prints(project, "app/out/main.js", UNWOVEN));
    });
  });
}
