import assert from "node:assert/strict";
import { it } from "node:test";
import { succeeds } from "../support/project.js";
import { asyncWeave, createApp, mailer, typeScripts, WOVEN } from "./command.js";

for (const name of ["TypeScript 5.9", "TypeScript 6", "TypeScript 7"]) {
  it(`weaves on ${name}`, async () => {
    const project = createApp({ "src/main.ts": mailer() }, { packages: typeScripts[name] });
    await succeeds(asyncWeave(project, "tsc"));
    assert.equal(await succeeds(project.node("out/main.js")), WOVEN);
  });
}

for (const version of [undefined, "4.9.5", "7.0.2"]) {
  it(`names what to install when TypeScript is ${version ?? "missing"}`, async () => {
    const project = createApp(version ? { "node_modules/typescript/package.json": { version } } : {});
    const { status, stderr } = await asyncWeave(project, "tsc");
    assert.equal(status, 1);
    assert.ok(stderr.startsWith(`async-weave: TypeScript ${version ?? "is not installed"}`), stderr);
    assert.match(stderr, /Install TypeScript 5, 6, or 7\.1 or later: npm install/);
  });
}
