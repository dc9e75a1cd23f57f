import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { build } from "esbuild";
import { buildFileByFile, buildWithProgram, compilers } from "../support/compile.js";
import { createFixtureProject } from "../support/fixtures.js";
import { succeeds } from "../support/project.js";

const builders = {
  "TypeScript 6": (project) => assert.deepEqual(buildWithProgram(project).errors, []),
  "TypeScript 5.9": (project) => assert.deepEqual(buildWithProgram(project, { ts: compilers[5.9] }).errors, []),
  transpileModule: (project) => buildFileByFile(project, { emitter: "ast" }),
  "the text emitter": (project) => buildFileByFile(project, { emitter: "text" }),
  esbuild: (project, module) =>
    build({
      absWorkingDir: project.directory,
      entryPoints: ["src/input.ts"],
      outdir: "out",
      bundle: true,
      packages: "external",
      platform: "node",
      target: "node20",
      format: module === "module" ? "esm" : "cjs",
      logLevel: "silent",
      plugins: [asyncWeave()],
    }),
};

/**
 * Builds and runs a fixture by each builder, dialect and module format. The `sample` gives each builder one pairing of
 * dialect and format, in rotation; the `rest` is every other combination.
 */
export function testRuns(fixture, part) {
  const pairings = fixture.dialects.flatMap((dialect) => fixture.modules.map((module) => ({ dialect, module })));
  Object.entries(builders).forEach(([name, buildProject], builderIndex) => {
    // esbuild has no type information from which to emit metadata.
    if (name === "esbuild" && fixture.compilerOptions.emitDecoratorMetadata) return;
    pairings.forEach((pairing, index) => {
      const isSampled = index === (builderIndex + fixture.name.length) % pairings.length;
      if (isSampled !== (part === "sample")) return;
      it(`prints the same from ${name}: ${pairing.dialect}, ${pairing.module}`, async () => {
        const project = createFixtureProject(fixture, pairing);
        await buildProject(project, pairing.module);
        assert.equal(
          await succeeds(project.node("out/input.js")),
          readFileSync(join(fixture.directory, "output.txt"), "utf8"),
        );
      });
    });
  });
}
