// Nest's own command line, with the settings of a project from `nest new`.
import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, it } from "node:test";
import { start, succeeds } from "../support/project.js";
import { toolset } from "../support/toolsets.js";
import { until } from "../support/waiting.js";
import { createEditedProject, editsFor, saveUntil, supertypeEdits } from "./edits.js";
import { testErrors } from "./errors.js";
import { testFixtures } from "./fixture-runs.js";
import { edited, snippet } from "./page.js";
import { testSavedFiles } from "./saved-files.js";
import { compiler, createToolProject, editorPlace } from "./tools.js";

const modules = join(await toolset("nest-cli"), "node_modules");
const command = join(modules, "@nestjs/cli/bin/nest.js");
const linked = ["@nestjs", "@rspack", "@types", "typescript", "webpack-node-externals"];

const nest = compiler({
  name: "Nest's CLI",
  config: { "nest-cli.json": snippet("NestJS")["nest-cli.json"].replace(/^.*\n/, "") },
  packages: [],
  links: Object.fromEntries(linked.map((name) => [name, join(modules, name)])),
  compilerOptions: { module: "nodenext", moduleResolution: "nodenext", isolatedModules: true, incremental: true },
  command: [command, "build"],
  place: editorPlace,
});

const rspack = {
  ...nest,
  name: "Nest's rspack builder",
  config: { ...snippet("Nest with SWC or Rspack"), "nest-cli.json": { sourceRoot: "src" } },
  command: [command, "build", "-b", "rspack"],
};

testFixtures(nest, { dialects: ["legacy"], only: ({ name }) => /^(?:functions|inherit|order|self-call)/.test(name) });

for (const tool of [nest, rspack]) {
  describe(tool.name, () => {
    testSavedFiles(tool, ["plain.ts"]);
    testErrors(tool);
  });
}

const CONTROLLER = `
  import { Controller, Get } from "@nestjs/common";
  import { Async, currentTask } from "async-weave";
  const Traced = (_target: object, _key: string, descriptor: PropertyDescriptor) => {
    const method = descriptor.value;
    descriptor.value = () => (console.log("traced in", currentTask()?.name), method());
    for (const key of Reflect.getMetadataKeys(method)) {
      Reflect.defineMetadata(key, Reflect.getMetadata(key, method), descriptor.value);
    }
  };
  @Controller() class Mail {
    /** Sends it. */
    @Traced @Async({ order: "as-written" }) @Get() async send(): Promise<string> { return currentTask()!.name; }
  }
  const { send } = Mail.prototype;
  console.log(Reflect.getMetadata("swagger/apiOperation", send).summary);
  console.log(Reflect.getMetadata("swagger/apiResponse", send)[200].type.name);
  console.log(await send());`;

const swagger = '{ "name": "@nestjs/swagger", "options": { "introspectComments": true } }';

for (const [order, from, to] of [
  ["before", '"]', `", ${swagger}]`],
  ["after", '["', `[${swagger}, "`],
]) {
  it(`nest start keeps what the Swagger plugin finds, when ours is listed ${order} it`, async () => {
    const project = createToolProject(
      { ...nest, command: [command, "start"] },
      {
        programs: [],
        compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true },
        files: {
          ...edited(nest.config, from, to),
          "src/main.ts": 'import "./mail.controller.js";',
          "src/mail.controller.ts": CONTROLLER,
        },
      },
    );
    assert.equal(await succeeds(project.build()), "Sends it.\nString\ntraced in undefined\ndefault-1\n");
  });
}

const keepingOutput = edited(nest.config, '"deleteOutDir": true, ', "");
const buildAgain = (project) => project.node(...nest.command);
const [, toOurs, toUnlisted] = editsFor(nest);

it("an incremental nest build follows other files, and repeats an error until it is fixed", async () => {
  const project = createEditedProject(nest, { ...keepingOutput, ...toOurs.files });
  project.write(edited(keepingOutput, '"async-weave/transformer"', ""));
  await succeeds(buildAgain(project));
  project.write(keepingOutput);
  assert.match((await buildAgain(project)).output, /mailer\.ts.*AW1011: An earlier incremental build/);
  await succeeds(buildAgain(project));
  assert.equal(await project.printed(), toOurs.prints);

  project.write(toUnlisted.files);
  await succeeds(buildAgain(project));
  assert.equal(await project.printed(), toUnlisted.prints);

  project.write({ "src/late.ts": 'import { Async } from "async-weave"; @Async @Async export class Late {}' });
  for (const _run of [1, 2]) {
    const { status, output } = await buildAgain(project);
    assert.equal(status, 1);
    assert.equal(output.match(/AW1004/g).length, 1, output);
  }
});

it("nest start --watch follows other files, and starts nothing while there is an error", async (t) => {
  const project = createEditedProject(nest, {
    "src/main.ts": 'import "./program.js";',
    "src/twice.ts": 'import { Twice } from "./marks.js"; @Twice @Twice export class Late {}',
    "src/marks.ts": "export const Twice = (_: unknown) => {};",
  });
  const args = [command, "start", "--watch", "--preserveWatchOutput"];
  const { child } = start(t, args, { cwd: project.directory, stdio: "pipe" });
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (log += text));
  const save = (files, expected) => ((log = ""), saveUntil(project, files, () => assert.match(log, expected)));

  await until(() => log.includes("runs at once"));
  await save(toOurs.files, /runs later/);
  await save({ "src/marks.ts": 'export { Async as Twice } from "async-weave";' }, /AW1004[^]*Found 1 error/);
  await save(editsFor(nest)[0].files, /AW1004[^]*Found 1 error/);
  assert.doesNotMatch(log, /runs/);
  await save({ "src/marks.ts": "export const Twice = (_: unknown) => {};" }, /runs at once/);
  await save(toOurs.files, /runs later/);
  for (const { files, prints } of supertypeEdits) await save(files, new RegExp(prints));
});
