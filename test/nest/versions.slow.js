import assert from "node:assert/strict";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { startRedis } from "../bullmq/redis-server.js";
import { toolset } from "../support/toolsets.js";
import { buildNestProject, passes } from "./support.js";

const redis = await startRedis();
after(() => redis.stop());
const modulesOf = async (name) => join(await toolset(name), "node_modules");
const files = ["lifecycle.ts", "applications.ts", "workers.ts", "app.module.ts", "reports.ts", "signals.ts"];

const projects = {
  "Nest 12 as ES modules": { type: "module", programs: ["applications"] },
  "Nest 12 as CommonJS": { type: "commonjs", programs: ["lifecycle", "applications"] },
  "Nest 11 as ES modules": { type: "module", programs: ["lifecycle", "applications"], tools: "nest-11" },
  "Nest 11 as CommonJS": { type: "commonjs", programs: ["lifecycle", "applications"], tools: "nest-11" },
};

for (const [name, { type, programs, tools }] of Object.entries(projects)) {
  const project = buildNestProject(files, { type, modules: tools && (await modulesOf(tools)) });
  describe(name, () => {
    for (const program of programs) it(program, () => passes(project, program));
    it("threads", () => passes(project, "workers"));
    it("BullMQ workers", () => passes(project, "workers", { REDIS_URL: redis.url }));
    if (!tools)
      return void it("threads with an entry", () =>
        passes(project, "workers", { ENTRY: project.path("out/app.module.js") }));
    it("a signal, under Fastify", async () => {
      const { stdout, stderr, signal } = await project.node("out/signals.js");
      assert.deepEqual([stdout, stderr, signal], ["early\nlate\ndestroyed\n", "", "SIGTERM"]);
    });
  });
}

it("Nest 10, which orders its hooks otherwise, is refused", async () => {
  const main = `import { AsyncModule } from "async-weave/nest";
    import { boot } from "./support.js";
    await boot({ imports: [AsyncModule.forRoot()] });`;
  const project = buildNestProject([["main.ts", main]], { modules: await modulesOf("nest-10") });
  assert.match((await project.node("out/main.js")).stderr, /needs Nest 11 or later, but an older one is installed/);
});
