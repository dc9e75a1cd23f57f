import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { createProject, installed, root } from "../support/project.js";

test("Jest loads the package as CommonJS with the configuration that the page gives", async () => {
  const [, config] = readFileSync(join(root, "docs/bullmq.md"), "utf8").match(/```js\n(\/\/ jest.config.js\n[^]*?)```/);
  const project = createProject(
    {
      "package.json": {},
      // A linked ts-jest cannot find the transformer by name.
      "jest.config.mjs": config.replace(
        '"async-weave/jest"',
        JSON.stringify(createRequire(import.meta.url).resolve("async-weave/jest")),
      ),
      "tsconfig.json": { compilerOptions: { module: "commonjs", target: "es2022", isolatedModules: true } },
      "load.test.ts": `
        import { BullMQExecutor } from "async-weave/bullmq";
        test("loads", () => expect(BullMQExecutor.name).toBe("BullMQExecutor"));`,
    },
    { packages: ["jest", "ts-jest", "typescript"] },
  );
  const { output } = await project.node(join(installed("jest"), "bin/jest.js"), "--no-cache");
  assert.match(output, /Tests: +1 passed, 1 total/);
});
