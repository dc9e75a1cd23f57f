import assert from "node:assert/strict";
import { it } from "node:test";
import { succeeds } from "../support/project.js";
import { edited } from "./page.js";
import { createToolProject, tools } from "./tools.js";

const { webpack } = tools;

const MAILER = `
  import { Async, currentTask } from "async-weave";
  export class Mailer { @Async send(to: string): void { console.log(to, currentTask()?.name); } }`;

const create = (files) =>
  createToolProject(webpack, {
    programs: [{ path: "input.ts" }],
    files: {
      "src/mailer.ts": MAILER,
      "src/input.ts": 'import { Mailer } from "./mailer.js?a=b"; new Mailer().send("me");',
      ...files,
    },
    packages: ["esbuild"],
  });

it("runs before another TypeScript loader, on a request with a query", async () => {
  const project = create({
    ...edited(webpack.config, '"ts-loader"', '"./loader.cjs"'),
    "loader.cjs": 'module.exports = (source) => require("esbuild").transformSync(source, { loader: "ts" }).code;',
  });
  await succeeds(project.build());
  assert.equal(await project.printed(), "me default-1\n");
});

it("leaves source that is imported as an asset alone", async () => {
  const project = create({
    ...edited(
      edited(webpack.config, "include: /src/,", "include: /src/, resourceQuery: { not: /raw/ },"),
      "rules: [",
      'rules: [{ resourceQuery: /raw/, type: "asset/source" }, ',
    ),
    "src/input.ts": 'import text from "./mailer.ts?raw"; console.log(text);',
  });
  await succeeds(project.build());
  assert.equal(await project.printed(), `${MAILER}\n`);
});

it("names the fix when ts-loader would check the woven text", async () => {
  const { status, output } = await create(edited(webpack.config, "transpileOnly: true", "")).build();
  assert.equal(status, 1);
  assert.match(output, /mailer\.ts:1:1 - error AW1011: ts-loader would check .* transpileOnly: true/);
});
