// An application inherits annotations from a package that has only JavaScript and declarations.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { it } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { build } from "esbuild";
import { buildWithProgram } from "../support/compile.js";
import { succeeds } from "../support/project.js";
import { createTypeScriptProject } from "./typescript-project.js";

const LIBRARY = {
  "src/index.ts": 'export * from "./notifier.js";',
  "src/notifier.ts": `import { Async, type AsyncInterface } from "async-weave";
    const OTHER = "OTHER".toLowerCase();
    @Async({ executor: "mail", inherited: true, attempts: 2, backoff: { type: "fixed", delay: 1 } })
    export abstract class Notifier {
      abstract send(): Promise<unknown>;
      @Async({ executor: OTHER, inherited: true }) async log(): Promise<unknown> { return ""; }
    }
    export abstract class Middle extends Notifier {}
    export interface Alarm extends AsyncInterface<"other"> { ring(): Promise<unknown> }`,
};

const MAIN = `import { currentTask, enableAsync } from "async-weave";
  import { type Alarm, Middle, type Notifier } from "library";
  enableAsync({ executor: {}, executors: { mail: {}, other: {} } });
  const where = () => currentTask()?.executor;
  class Email extends Middle {
    async send() { if (currentTask()?.attempt === 1) throw new Error("busy"); return where(); }
    async log() { return where(); }
  }
  class Provider implements Notifier, Alarm {
    async send() { return where(); }
    async log() { return where(); }
    async ring() { return where(); }
  }
  const [email, provider] = [new Email(), new Provider()];
  console.log((await Promise.all([email.send(), email.log(), provider.send(), provider.log(), provider.ring()])).join());`;

async function bundle({ directory }, format) {
  const options = { entryPoints: ["src/index.ts"], outdir: "out", bundle: true, minify: true, packages: "external" };
  await build({
    ...options,
    absWorkingDir: directory,
    format,
    platform: "node",
    target: "node20",
    plugins: [asyncWeave()],
  });
}

for (const [name, type, format] of [
  ["compiled to modules", "module"],
  ["compiled to CommonJS", "commonjs"],
  ["bundled and minified, with its types apart", "module", "esm"],
]) {
  it(`from a package that was ${name}`, async () => {
    const types = format ? "types" : "out";
    const exports = { types: `./${types}/index.d.ts`, default: "./out/index.js" };
    const manifest = { name: "library", type, exports, peerDependencies: { "async-weave": "*" } };
    const compilerOptions = { declaration: true, declarationDir: types, emitDeclarationOnly: !!format };
    const library = createTypeScriptProject({ ...LIBRARY, "package.json": manifest }, { compilerOptions });
    assert.deepEqual(buildWithProgram(library).errors, []);
    if (format) await bundle(library, format);

    const app = createTypeScriptProject({ "src/main.ts": MAIN });
    for (const part of ["package.json", "out", types])
      cpSync(library.path(part), app.path("node_modules/library", part), { recursive: true });
    const { errors, typeErrors } = buildWithProgram(app);
    assert.deepEqual([errors, typeErrors()], [[], []]);
    assert.equal(await succeeds(app.node("out/main.js")), "mail,other,mail,other,other\n");

    buildWithProgram(app, { woven: false });
    assert.match((await app.node("out/main.js")).stderr, /NotWovenError: Email\.send overrides \w+\.send/);
  });
}
