// One trial of a clean build of 1,000 files. Usage: builds.js CONTENDER TOOL
import assert from "node:assert/strict";
import { join } from "node:path";
import { installed, root, succeeds } from "../../test/support/project.js";
import { generateProject } from "./generated-project.js";
import { time } from "./timing.js";

const [contender, tool] = process.argv.slice(2);
const isWoven = contender === "async-weave";
const typescript = tool === "tsc-7" ? "typescript7" : "typescript";
const project = generateProject(1000, typescript);

project.write({
  "build.js": `
    import { build } from ${JSON.stringify(import.meta.resolve("esbuild"))};
    const plugins = ${isWoven ? '[(await import("async-weave/esbuild")).default()]' : "[]"};
    const options = { entryPoints: ["src/index.ts"], outdir: "out", bundle: true, packages: "external", format: "esm", target: "node20", sourcemap: true, plugins };
    const times = [];
    for (let round = 0; round < ${tool === "esbuild" ? 7 : 1}; round++) {
      const start = performance.now();
      await build(options);
      times.push(performance.now() - start);
    }
    console.log(times.sort((a, b) => a - b)[times.length >> 1]);`,
});

const plainCompiler = [
  tool === "tspc" ? installed("ts-patch/bin/tspc.js") : installed(`${typescript}/bin/tsc`),
  "-p",
  "tsconfig.plain.json",
];
const wovenCompiler = tool === "tspc" ? [plainCompiler[0]] : [join(root, "dist/esm/transformer/cli/main.js"), "tsc"];
const command = tool.startsWith("esbuild") ? ["build.js"] : isWoven ? wovenCompiler : plainCompiler;

let printed;
const wallTime = await time(async () => (printed = await succeeds(project.node(...command))));
assert.equal(
  project.read(tool.startsWith("esbuild") ? "out/index.js" : "out/service990.js").includes("async-weave/helpers"),
  isWoven,
);
console.log(tool === "esbuild" ? Number(printed) : wallTime);
