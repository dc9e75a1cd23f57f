import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { createProject, root, succeeds } from "../support/project.js";
import { asyncWeave, createApp, mailer, MISUSE, WARNING } from "./command.js";
import { savedMisuses, savedNames } from "./saved-files.js";

async function check(project, ...args) {
  const { status, stdout } = await asyncWeave(project, "check", "--json", ...args);
  const { methods, diagnostics } = JSON.parse(stdout);
  const places = diagnostics.map(({ fileName, line, column, code }) => `${fileName}:${line}:${column} ${code}`);
  return { status, methods, diagnostics, places, files: methods.map(({ fileName }) => fileName) };
}

it("prints what its page shows", async () => {
  const page = readFileSync(join(root, "docs/command-line.md"), "utf8");
  const block = (language) => new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``).exec(page)[1];
  const project = createApp({ "src/mailer.ts": block("ts") });
  assert.equal(await succeeds(asyncWeave(project, "check")), block("text"));
  assert.deepEqual(JSON.parse(await succeeds(asyncWeave(project, "check", "--json"))), JSON.parse(block("json")));
});

it("exits with 1 on an error, and with 0 on a warning", async () => {
  const project = createApp({ "src/late.ts": MISUSE, "src/sums.ts": WARNING });
  const { status, stdout } = await asyncWeave(project, "check");
  assert.equal(status, 1);
  assert.match(stdout, /^src\/late\.ts:4:12 - error AW1007: .*\nsrc\/sums\.ts:3:3 - warning AW2001: /m);
  assert.match(stdout, /1 error, 1 warning\.\n$/);
  assert.equal((await check(project, "src/sums.ts")).status, 0);
});

it("says so when a syntax error hides a file's annotations", async () => {
  const files = { "src/broken.ts": `${mailer()}const = ;`, "src/comments.ts": mailer().replace(/^/gm, "// ") };
  const { status, places } = await check(createApp(files));
  assert.deepEqual([status, places], [1, ["src/broken.ts:1:1 AW1014"]]);
});

it("reports one id in two files", async () => {
  const source = mailer().replace("@Async", "@Async({ portable: true })");
  const { status, places, diagnostics } = await check(createApp({ "src/a.ts": source, "src/b.ts": source }));
  assert.deepEqual([status, places], [1, ["src/b.ts:3:30 AW1010"]]);
  assert.match(diagnostics[0].message, /"Mailer\.send" is also that of Mailer\.send at src\/a\.ts:3:30/);
});

it("looks at the files that the compiler would: included, imported and referenced", async () => {
  const project = createProject({
    "app/build.json": { include: ["src/**/*.ts"], exclude: ["**/*.spec.ts"], references: [{ path: "../lib" }] },
    "app/src/main.ts": 'export * from "../imported.js"; import("../lazy.js");',
    "app/src/deep/included.ts": mailer(),
    "app/src/excluded.spec.ts": MISUSE,
    "app/imported.ts": mailer(),
    "app/lazy.ts": mailer(),
    "app/unused.ts": MISUSE,
    "lib/tsconfig.json": { files: ["index.ts"], references: [{ path: "../app/build.json" }] },
    "lib/index.ts": mailer(),
  });
  const { status, files } = await check(project, "-p", "app/build.json");
  assert.deepEqual(
    [status, files],
    [0, ["app/imported.ts", "app/lazy.ts", "app/src/deep/included.ts", "lib/index.ts"]],
  );
});

it("reports a wrong plugin entry once, at the tsconfig", async () => {
  const compilerOptions = { plugins: [{ transform: "async-weave/transformer", anotations: [] }] };
  const { status, places } = await check(
    createApp({ "src/a.ts": mailer(), "src/b.ts": mailer() }, { compilerOptions }),
  );
  assert.deepEqual([status, places], [1, ["tsconfig.json:1:1 AW1011"]]);
});

it("places a diagnostic in files as people save them", async () => {
  const { places } = await check(createProject(savedMisuses()));
  assert.deepEqual(places, savedNames.map((name) => `src/${name}:5:22 AW1007`).toSorted());
});
