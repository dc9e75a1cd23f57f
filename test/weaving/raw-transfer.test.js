// A build that parses much changes the way in which trees come from the parser. Nothing else may change with it.
import assert from "node:assert/strict";
import { it } from "node:test";
import { createProject, run, succeeds } from "../support/project.js";

/** Weaves small files, then enough text to make the change, then the small files again. */
const PROGRAM = String.raw`
  import assert from "node:assert/strict";
  import { weave } from "async-weave/weave";
  const head = 'import { Async } from "async-weave";\n';
  const sources = [
    "// é 😀 \ud800\n" + head + "class É { @Async({ id: 'ü😀', portable: true }) static ü(a = 1n, b = /x/v) {} }",
    "\uFEFF#!/bin/sh\r\n" + head + "/* 😀 */ @Async export class A { size(): number { return 1; } async #b() {} }",
    head + "/* 😀 */ @Async function stray() {}",
    head + "class A { @Async send( }",
    head + "class A { @Async send() { return a" + ".a".repeat(4500) + "; } }",
  ];
  const weaveAll = () => sources.map((source) => weave(source, { fileName: "main.ts" }));
  const before = weaveAll();
  weave(head + "class A { @Async send() {} }" + " ".repeat(100_000), { fileName: "main.ts" });
  assert.deepEqual(weaveAll(), before);
  console.log(before.map(({ map, diagnostics }) => [!!map, ...diagnostics.map(({ code }) => code)].join(" ")).join());`;

const EXPECTED = "true,true AW2001,false AW1003,false,true\n";

it("weaves the same before and after the change", async () => {
  assert.equal(await succeeds(createProject({ "main.js": PROGRAM }).node("main.js")), EXPECTED);
});

it("weaves the same where the address space is refused", { skip: process.platform !== "linux" }, async () => {
  const { directory: cwd } = createProject({ "main.js": PROGRAM });
  const limited = ["-c", 'ulimit -v 2000000 && exec "$0" main.js', process.execPath];
  assert.equal(await succeeds(run("sh", limited, { cwd })), EXPECTED);
});
