// One trial of a compiler's clean build of 1,000 files. Usage: compilers.js CONTENDER TOOL
import assert from "node:assert/strict";
import { join } from "node:path";
import { installed, root, succeeds } from "../../test/support/project.js";
import { generateProject } from "./generated-project.js";
import { time } from "./timing.js";

const [contender, tool] = process.argv.slice(2);
const isWoven = contender === "async-weave";
const typescript = tool === "tsc-7" ? "typescript7" : "typescript";
const project = generateProject(1000, { typescript });

const compiler = installed(tool === "tspc" ? "ts-patch/bin/tspc.js" : `${typescript}/bin/tsc`);
const wovenCommand = tool === "tspc" ? [compiler] : [join(root, "dist/esm/transformer/cli/main.js"), "tsc"];
const command = isWoven ? wovenCommand : [compiler, "-p", "tsconfig.plain.json"];

const milliseconds = await time(() => succeeds(project.node(...command)));
assert.equal(project.read("out/service990.js").includes("async-weave/helpers"), isWoven);
console.log(milliseconds);
