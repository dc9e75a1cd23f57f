import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { run, succeeds } from "../support/project.js";
import { edited } from "./page.js";
import { createToolProject, tools } from "./tools.js";

const MOCKING = `
  import { Async, currentTask } from "async-weave";
  import { greeting } from "./greeting.js";
  declare const jest: any;
  jest.mock("./greeting.js", () => ({ greeting: "mocked" }));
  class Mailer { @Async send(): void { console.log(greeting, currentTask()?.name); } }
  jest.useFakeTimers();
  new Mailer().send();`;

const programs = [{ path: "input.ts", output: "one line\n" }];

for (const tool of [tools.jest, tools.jestIsolated]) {
  describe(tool.name, () => {
    it("runs a file with a hoisted mock and fake timers, and measures coverage", async () => {
      const files = { "src/input.ts": MOCKING, "src/greeting.ts": 'export const greeting = "real";' };
      const project = createToolProject(tool, { programs, files });
      assert.match(await succeeds(project.build("--coverage")), /input\.ts +\| +100 \|/);
      assert.equal(await project.printed(), "mocked default-1\n");
    });

    it("runs ES modules, .mts among them", async () => {
      const config = edited(tool.config, "{ astTransformers", "{ useESM: true, astTransformers");
      const project = createToolProject(tool, {
        programs: [],
        compilerOptions: { module: "esnext", allowImportingTsExtensions: true },
        files: {
          ...edited(config, "transform:", 'extensionsToTreatAsEsm: [".ts", ".mts"], transform:'),
          "src/mailer.mts": `
            import { Async, currentTask } from "async-weave";
            export class Mailer { @Async async send() { return currentTask()?.name; } }`,
          "src/mailer.test.ts": `
            import { Mailer } from "./mailer.mts";
            declare const test: any, expect: any;
            test("is woven", async () => expect(await new Mailer().send()).toBe("default-1"));`,
        },
      });
      const options = { cwd: project.directory, env: project.env };
      const { output } = await run(process.execPath, ["--experimental-vm-modules", ...tool.command], options);
      assert.match(output, /Tests: +1 passed, 1 total/);
    });
  });
}

it("rejects a return type that only the checker can see, even with ts-jest's diagnostics off", async () => {
  const files = {
    ...edited(tools.jest.config, "{ astTransformers", "{ diagnostics: false, astTransformers"),
    "src/input.ts":
      'import { Async } from "async-weave";\ntype Count = number;\nexport class Jobs { @Async size(): Count { return 1; } }',
  };
  const { status, output } = await createToolProject(tools.jest, { programs, files }).build();
  assert.equal(status, 1);
  assert.match(output, /input\.ts.*3.*28.*AW1001: Jobs\.size returns number/);
});

it("survives Jest's clean-up of globals between test files", async () => {
  const text = `
    import { Async } from "async-weave";
    declare const test: any;
    class Mailer { @Async async send() {} }
    test("ends while the scheduler has a turn due", async () => void (await new Mailer().send()));`;
  const files = { "src/first.test.ts": text, "src/second.test.ts": text };
  const project = createToolProject(tools.jestIsolated, { programs: [], files });
  const { status, output } = await project.build('--testEnvironmentOptions={"globalsCleanup":"on"}');
  assert.equal(status, 0, output);
  assert.match(output, /Tests: +2 passed/);
});
