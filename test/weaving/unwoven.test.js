import assert from "node:assert/strict";
import { it } from "node:test";
import { Async, asyncFunction } from "async-weave";
import { build } from "esbuild";
import { buildWithProgram } from "../support/compile.js";
import { createTypeScriptProject } from "./typescript-project.js";

const SOURCE = `import { Async, createAnnotation, Sync } from "async-weave";
const Mail = createAnnotation("mail");
const definitions = [
  () => { class Mailer { @Async send(): void {} } },
  () => { class Mailer { @Async("mail") static send(): void {} } },
  () => { class Mailer { @Async({ timeout: 5 }) send = (): void => {}; } },
  () => { class Mailer { @Mail send(): void {} } },
  () => { class Mailer { @Sync send(): void {} } },
  () => { @Async class Mailer {} },
  () => { @Async() class Mailer {} },
  () => { @Async(() => "mail") class Mailer {} },
];
for (const define of definitions) {
  try { define(); console.log("silent"); } catch (error: any) { console.log(error.code, error.message); }
}`;

const builders = {
  tsc: (project) => buildWithProgram(project, { woven: false }),
  esbuild: (project) =>
    build({ absWorkingDir: project.directory, entryPoints: ["src/main.ts"], outdir: "out", target: "node20" }),
};

for (const [name, buildProject] of Object.entries(builders)) {
  for (const experimentalDecorators of [false, true]) {
    it(`built by ${name} alone, with experimentalDecorators ${experimentalDecorators}, a class throws as it is defined`, async () => {
      const project = createTypeScriptProject(
        { "src/main.ts": SOURCE },
        { compilerOptions: { experimentalDecorators } },
      );
      await buildProject(project);
      const lines = (await project.node("out/main.js")).stdout.trim().split("\n");
      assert.equal(lines.length, 8);
      lines.forEach((line, index) => {
        const target = index > 4 ? "Mailer" : experimentalDecorators ? "Mailer.send" : "send";
        assert.match(
          line,
          new RegExp(`^ERR_NOT_WOVEN .* on ${target} was not woven\\. .*async-weave/docs/build-tools\\.md`),
        );
      });
    });
  }
}

it("a decorator of the 2018 proposal, which gets one descriptor, is not taken for options", () => {
  for (const annotation of [Async, Async("mail")]) {
    const member = { kind: "method", key: "send", placement: "prototype", descriptor: {} };
    assert.throws(() => annotation(member), { name: "NotWovenError", message: /^@Async on send was not woven/ });
    assert.throws(() => annotation({ kind: "class", elements: [] }), { message: /^@Async on a class was not woven/ });
  }
});

it("asyncFunction throws where the function is defined", () => {
  assert.throws(() => asyncFunction("mail", () => {}), {
    name: "NotWovenError",
    message: /asyncFunction.*build-tools/,
  });
});
