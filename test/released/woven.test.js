// Published libraries hold JavaScript that an earlier release wove, and it must run on today's runtime.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { createProject, succeeds } from "../support/project.js";

/** The first release's output for its own fixtures, and what each printed then. Never regenerate it. */
const samples = JSON.parse(readFileSync(new URL("samples/woven-0.1.0.json", import.meta.url), "utf8"));

describe("what the first release wove prints the same", { concurrency: 2 }, () => {
  for (const [name, { type, main, prints, files }] of Object.entries(samples)) {
    it(name, async () => {
      const project = createProject({ "package.json": { type }, ...files }, { packages: ["reflect-metadata"] });
      assert.equal(await succeeds(project.node(main)), prints);
    });
  }
});
