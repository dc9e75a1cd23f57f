// A subclass's own text stays the same while its supertype gains, changes and loses an annotation.
import assert from "node:assert/strict";
import { it } from "node:test";
import { command } from "../cli/command.js";
import { prints, startWatching } from "../cli/watching.js";
import { succeeds } from "../support/project.js";
import { createTypeScriptProject } from "./typescript-project.js";

const base = (annotation) => ({
  "src/base.ts": `import { Async } from "async-weave";\n${annotation} export abstract class Base { abstract run(): void; }`,
});

const FILES = {
  ...base(""),
  "src/index.ts": 'export type { Base } from "./base.js";',
  "src/main.ts": `import { currentTask, enableAsync } from "async-weave";
    import type { Base } from "./index.js";
    enableAsync({ executor: {}, executors: { one: {}, two: {} } });
    class Heir implements Base { run() { console.log(currentTask()?.executor ?? "plain"); } }
    new Heir().run();`,
};

const STEPS = [
  [base('@Async({ executor: "one", inherited: true })'), "one\n"],
  [base('@Async({ executor: "two", inherited: true })'), "two\n"],
  [base(""), "plain\n"],
];

for (const [name, args, typescript] of [
  ["tspc", ["tspc.cjs"]],
  ["async-weave tsc", [command, "tsc"]],
  ["async-weave tsc on TypeScript 7", [command, "tsc"], "typescript7"],
]) {
  it(`an incremental ${name} follows`, async () => {
    const project = createTypeScriptProject(FILES, { typescript, compilerOptions: { incremental: true } });
    for (const [files, printed] of [[{}, "plain\n"], ...STEPS]) {
      project.write(files);
      await succeeds(project.node(...args));
      assert.equal(await succeeds(project.node("out/main.js")), printed);
    }
  });

  it(`a watching ${name} follows`, async (t) => {
    const project = createTypeScriptProject(FILES, { typescript });
    const save = startWatching(t, project, args);
    await save({}, 0);
    for (const [files, printed] of STEPS) await save(files, 0, prints(project, "out/main.js", printed));
  });
}
