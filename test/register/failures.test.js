import assert from "node:assert/strict";
import { once } from "node:events";
import { it } from "node:test";
import { createApp, mailer, WARNING, WOVEN } from "../cli/command.js";
import { start, succeeds } from "../support/project.js";
import { load, transpilers } from "./loading.js";

const packages = ["esbuild"];
const OLD_TYPESCRIPT = { "node_modules/typescript/package.json": { name: "typescript", version: "7.0.2" } };

async function failure(project) {
  const { status, stderr } = await load(project, "src/main.ts");
  assert.equal(status, 1);
  return stderr;
}

it("names what to install when there is no compiler", async () => {
  const stderr = await failure(createApp({ "src/main.ts": mailer() }));
  assert.match(stderr, /TypeScript is not installed for .*install esbuild, or TypeScript 5, 6/);
  assert.match(stderr, /ERR_COMPILER_NOT_FOUND/);
});

it("uses esbuild beside a TypeScript that it cannot drive", async () => {
  const project = createApp({ ...OLD_TYPESCRIPT, "src/main.ts": mailer() }, { packages });
  assert.equal(await succeeds(load(project, "src/main.ts")), WOVEN);
});

it("refuses to drop decorator metadata, but only where there would be some", async () => {
  const compilerOptions = { experimentalDecorators: true, emitDecoratorMetadata: true };
  const main = 'import "./mailer.js"; await import("./service.js");';
  const service = "const Injectable = (_: unknown) => {}; @Injectable export class Service {}";
  const files = { "src/main.ts": main, "src/mailer.ts": mailer(), "src/service.ts": service };
  const stderr = await failure(createApp(files, { packages, compilerOptions }));
  assert.match(stderr, /service\.ts has decorators and its tsconfig sets emitDecoratorMetadata.*install TypeScript/);
});

for (const name of ["TypeScript 6", "TypeScript 7", "esbuild"]) {
  it(`places a syntax error with ${name}`, async () => {
    const project = createApp({ "src/main.ts": '\nconst a = "é😀", b = ;\n' }, { packages: transpilers[name] });
    assert.ok((await failure(project)).includes(`${project.path("src/main.ts")}:2:22 - error `));
  });
}

it("prints a warning once, and runs", async () => {
  const project = createApp({ "package.json": { type: "commonjs" }, "src/main.ts": WARNING }, { packages });
  const { status, stderr } = await load(project, "src/main.ts");
  assert.equal(status, 0);
  assert.match(stderr, /^\S+main\.ts:3:3 - warning AW2001: [^\n]*\n$/);
});

it("runs though nobody reads its warning", async (t) => {
  const project = createApp({ "src/main.ts": WARNING }, { packages });
  const args = ["--import", "async-weave/register", "src/main.ts"];
  const { child } = start(t, args, { cwd: project.directory, stdio: "pipe" });
  child.stderr.destroy();
  assert.deepEqual(await once(child, "exit"), [0, null]);
});

it("leaves a missing module to Node's own error", async () => {
  const stderr = await failure(createApp({ "src/main.ts": 'import "./absent.js";' }, { packages }));
  assert.match(stderr, /ERR_MODULE_NOT_FOUND.*absent\.js/);
});
