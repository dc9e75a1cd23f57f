import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { createProject, installed, root } from "../support/project.js";
import { startRedis } from "./redis-server.js";

test("Jest loads the package as CommonJS with the configuration that the page gives, and jobs run under fake timers", async (t) => {
  const redis = await startRedis();
  t.after(redis.stop);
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
        import { Async, enableAsync, shutdownAsync } from "async-weave";
        import { BullMQExecutor, startWorker } from "async-weave/bullmq";
        class Jobs { @Async({ portable: true }) static async echo(word: string) { return word; } }
        afterEach(() => (jest.useRealTimers(), shutdownAsync({ timeout: 0 })));
        test("runs", async () => {
          const place = { queue: "jest", connection: "${redis.url}" };
          jest.useFakeTimers({ doNotFake: ["nextTick"] });
          enableAsync({ executor: new BullMQExecutor(place) });
          startWorker(place);
          expect(await Jobs.echo("connects")).toBe("connects");
          jest.useFakeTimers();
          expect(await Jobs.echo("goes on")).toBe("goes on");
        }, 60_000);`,
    },
    { packages: ["jest", "ts-jest", "typescript"] },
  );
  const { output } = await project.node(join(installed("jest"), "bin/jest.js"), "--no-cache");
  assert.match(output, /Tests: +1 passed, 1 total/);
});
