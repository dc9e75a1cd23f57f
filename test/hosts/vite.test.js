import assert from "node:assert/strict";
import { it } from "node:test";
import asyncWeave from "async-weave/vite";
import { createServer } from "vite";
import { createProject } from "../support/project.js";
import { createEditedProject, editsFor, saveUntil } from "./edits.js";
import { tools } from "./tools.js";

async function serve(t, project) {
  const server = await createServer({
    root: project.directory,
    configFile: false,
    logLevel: "silent",
    server: { middlewareMode: true, ws: false },
    optimizeDeps: { noDiscovery: true },
    plugins: [asyncWeave()],
  });
  t.after(() => server.close());
  return server;
}

it("serves a module anew when a re-exporting module or an extended tsconfig changes", async (t) => {
  const project = createEditedProject(tools.vite);
  const server = await serve(t, project);
  for (const { files, prints, reports } of editsFor(tools.vite)) {
    await saveUntil(project, files, async () => {
      await server.transformRequest("/src/barrel.ts");
      const serving = server.transformRequest("/src/mailer.ts");
      if (reports) await assert.rejects(serving, { message: reports });
      else assert.equal((await serving).code.includes("submit("), prints === "runs later\n");
    });
  }
});

const REPORTS = `
  import { Async, currentTask } from "async-weave";
  export class Reports { @Async({ portable: true }) static async total() { return currentTask()?.method.name; } }`;

it("weaves a module that is loaded again with a query, and gives ?raw the source", async (t) => {
  const server = await serve(t, createProject({ "reports.ts": REPORTS }));
  // A module that was marked as bundled could not register its portable method twice.
  for (const url of ["/reports.ts", "/reports.ts?again"]) {
    assert.equal(await (await server.ssrLoadModule(url)).Reports.total(), "total");
  }
  assert.equal((await server.ssrLoadModule("/reports.ts?raw")).default, REPORTS);
});

it("weaves a workspace package that exports TypeScript", async (t) => {
  const library = createProject({
    "package.json": { type: "module", exports: "./index.ts" },
    "index.ts": REPORTS.replace("{ portable: true }", ""),
  });
  const project = createProject({ "main.ts": 'export * from "library";' });
  project.link("library", library.directory);
  const { Reports } = await (await serve(t, project)).ssrLoadModule("/main.ts");
  assert.equal(await Reports.total(), "total");
});
