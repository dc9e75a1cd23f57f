// One trial of bundling 1,000 source files and some installed ones. Usage: esbuild.js CONTENDER MEASURE INSTALLED_FILES [own|installed]
import assert from "node:assert/strict";
import { succeeds } from "../../test/support/project.js";
import { addBaseClass, addInstalledFiles, generateProject } from "./generated-project.js";
import { median, time } from "./timing.js";

const [contender, measure, installedFiles, baseClass] = process.argv.slice(2);
const isWoven = contender === "async-weave";
const project = generateProject(1000);
if (baseClass) addBaseClass(project, 1000, baseClass === "installed");
if (Number(installedFiles)) addInstalledFiles(project, Number(installedFiles));

const repeated = (before, action) => `
  for (let round = 0; round < 5; round++) {
    ${before};
    const start = performance.now();
    await ${action};
    console.log(performance.now() - start);
  }`;

const scripts = {
  process: "await build(options());",
  // Each has a new plugin, so that no result is kept from the last.
  build: repeated("", "build(options())"),
  rebuild: `
    const builder = await context(options());
    await builder.rebuild();
    ${repeated('appendFileSync("src/service0.ts", "export const edit" + round + " = 0;")', "builder.rebuild()")}
    await builder.dispose();`,
};

project.write({
  "build.js": `
    import { appendFileSync } from "node:fs";
    import { build, context } from ${JSON.stringify(import.meta.resolve("esbuild"))};
    ${isWoven ? 'import asyncWeave from "async-weave/esbuild";' : ""}
    const options = () => ({
      entryPoints: ["src/index.ts"], outdir: "out", bundle: true, external: ["async-weave", "rxjs"], format: "esm",
      target: "node20", sourcemap: true, plugins: [${isWoven ? "asyncWeave()" : ""}],
    });
    ${scripts[measure]}`,
});

let printed;
const wallTime = await time(async () => (printed = await succeeds(project.node("build.js"))));
const bundle = project.read("out/index.js");
assert.equal(bundle.includes("async-weave/helpers"), isWoven);
assert.equal(bundle.includes("node_modules/library/"), Number(installedFiles) > 0);
console.log(measure === "process" ? wallTime : median(printed.trim().split("\n").map(Number)));
