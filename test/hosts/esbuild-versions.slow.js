import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { join } from "node:path";
import { it } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { createProject, succeeds } from "../support/project.js";
import { toolset } from "../support/toolsets.js";
import { OUTPUT, programFiles } from "../threads/report-program.js";

const require = createRequire(join(await toolset("old-esbuild"), "_"));

function build(name, project) {
  const options = { entryPoints: ["src/main.ts"], outdir: "out", bundle: true, platform: "node", format: "esm" };
  return require(name).build({
    ...options,
    absWorkingDir: project.directory,
    logLevel: "silent",
    plugins: [asyncWeave()],
  });
}

it("the oldest esbuild that is supported builds a program and its worker bundle", async () => {
  const project = createProject(programFiles());
  await build("oldest", project);
  assert.equal(await succeeds(project.node("out/main.js")), OUTPUT);
});

it("an older one is refused, with the version to install", async () => {
  await assert.rejects(
    build("too-old", createProject(programFiles())),
    /needs esbuild 0\.18\.20 or later, but this build runs 0\.17\.19\. .*npm install --save-dev esbuild@latest/,
  );
});
