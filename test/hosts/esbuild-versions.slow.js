import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { join } from "node:path";
import { it } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { mailer, WOVEN } from "../cli/command.js";
import { createProject, run, succeeds } from "../support/project.js";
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

for (const name of ["bun", "bun-oldest"]) {
  it(`the plugin also weaves in Bun.build, which takes esbuild's plugins (${name})`, async () => {
    const project = createProject({
      "main.ts": mailer(),
      "build.ts": `import asyncWeave from "async-weave/esbuild";
        await Bun.build({ entrypoints: ["main.ts"], outdir: "out", target: "node", plugins: [asyncWeave()] });`,
    });
    const bun = join(await toolset(name), "node_modules/.bin/bun");
    await succeeds(run(bun, ["build.ts"], { cwd: project.directory, env: { DO_NOT_TRACK: "1" } }));
    assert.equal(await succeeds(project.node("out/main.js")), WOVEN);
  });
}
