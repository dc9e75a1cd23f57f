import assert from "node:assert/strict";
import { unlinkSync } from "node:fs";
import { it } from "node:test";
import { buildNestProject, passes } from "./support.js";

const project = buildNestProject(["lifecycle.ts"]);

it("AsyncModule follows an application's boot and close", () => passes(project, "lifecycle"));

it("a project without Nest is told what to install", async () => {
  unlinkSync(project.path("node_modules/@nestjs"));
  for (const load of ['import("async-weave/nest")', 'Promise.resolve(require("async-weave/nest"))']) {
    const { status, stderr } = await project.node("--eval", `${load}.then((nest) => nest.AsyncModule.forRoot())`);
    assert.equal(status, 1);
    assert.match(stderr, /AsyncModule needs Nest 11 or later, but @nestjs\/common is not installed\. Run: npm install/);
  }
});
