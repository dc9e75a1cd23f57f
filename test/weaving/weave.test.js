import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { it } from "node:test";
import { weave } from "async-weave/weave";
import { fixtures } from "../support/fixtures.js";
import { createProject, root } from "../support/project.js";
import { probe } from "./typescript-project.js";

const fileName = "main.ts";

it("gives back a file with no annotation, or with a syntax error, as it is", () => {
  const sources = [
    "export class Plain {}",
    '/** @Async */ import { Async } from "async-weave"; class Plain { text = "@Async"; }',
    'import { Async } from "other"; class Plain { @Async run() {} }',
    "class Plain { @Async run() {} }",
    `${probe()} const = 1;`,
  ];
  for (const code of sources) assert.deepEqual(weave(code, { fileName }), { code, map: null, diagnostics: [] });
});

it("gives diagnostics as plain data, counted from 1", () => {
  const { diagnostics } = weave('import { Async } from "async-weave";\r\nclass A { @Async *rows() {} }', { fileName });
  assert.deepEqual(diagnostics, [
    { code: "AW1002", severity: "error", message: diagnostics[0].message, fileName, line: 2, column: 19 },
  ]);
});

it("keeps the number of lines of every fixture", () => {
  for (const { name, sources } of fixtures) {
    const { code } = weave(sources["input.ts"], { fileName: `${root}/fixtures/${name}/input.ts` });
    assert.equal(code.split("\n").length, sources["input.ts"].split("\n").length, name);
  }
});

it("changes nothing in a file that it has woven", () => {
  const { code } = weave(probe(), { fileName });
  assert.equal(weave(code, { fileName }).code, code);
});

it("follows paths from a tsconfig that has comments and extends another", () => {
  const project = createProject({
    "config/base.json": { compilerOptions: { paths: { "#app/*": ["../src/*"] } } },
    "tsconfig.json": '\uFEFF{ // a comment\n "extends": "./config/base.json", }',
    "src/marks.ts": 'export { Async as Mark } from "async-weave";',
  });
  const { code } = weave(probe("Mark", 'import { Mark } from "#app/marks";'), {
    fileName: project.path("src/main.ts"),
  });
  assert.match(code, /_submit\(/);
});

it("takes a listed annotation's path from the tsconfig that lists it, or else from the one that extends that", () => {
  const annotations = [
    { from: "./shared.ts", name: "Mail" },
    { from: "./own.ts", name: "Audit" },
  ];
  const project = createProject({
    "config/base.json": { compilerOptions: { plugins: [{ transform: "async-weave/transformer", annotations }] } },
    "config/shared.ts": "export const Mail = make();",
    "app/tsconfig.json": { extends: "../config/base.json" },
    "app/own.ts": "export const Audit = make();",
  });
  for (const [name, from] of Object.entries({ Mail: "../config/shared.js", Audit: "./own.js" })) {
    const source = probe(name, `import { ${name} } from "${from}";`);
    assert.match(weave(source, { fileName: project.path("app/main.ts") }).code, /_submit\(/);
  }
});

it("follows paths from the referenced tsconfig that includes the file", () => {
  const project = createProject({
    "tsconfig.json": { files: [], references: [{}, { path: "." }, { path: "./node.json" }, { path: "./app.json" }] },
    "node.json": { include: ["vite.config.ts"] },
    "app.json": { include: ["src"], compilerOptions: { paths: { "@/*": ["./src/*"] } } },
    "src/marks.ts": 'export * from "async-weave";',
  });
  const source = probe("Async", 'import { Async } from "@/marks";');
  assert.match(weave(source, { fileName: project.path("src/main.ts") }).code, /_submit\(/);
  assert.equal(weave(source, { fileName: project.path("elsewhere.ts") }).code, source);
});

it("reports an annotation outside a class, which a compiler that checks no types would drop", () => {
  const placesOf = (code, from = "async-weave") =>
    weave(`import { Async } from "${from}";\n${code}`, { fileName }).diagnostics.map(
      (d) => `${d.line}:${d.column} ${d.code}`,
    );
  const cases = {
    "@Async function send() {}": 1,
    '@Async("mail") async function send() {}': 1,
    "@Async export function send() {}": 1,
    "@Async({ timeout: 5 }) const send = () => {};": 1,
    "@Async export const send = () => {};": 1,
    "export @Async function send() {}": 8,
    "class A { run() { @Async async function send() {} } }": 19,
    "test(() => { @Async() const send = () => {}; });": 14,
    "@Async @Log function send() {}": 1,
    "@Log @Async function send() {}": 6,
    "@Log @Async export function send() {}": 6,
    "@Async // Later.\nfunction send() {}": 1,
    "@Log function log() {} @Log let a; @Async function send() {}": 36,
    "@Log function log() {} @Async export function send() {}": 24,
    "function send(@Async to) {}": 15,
    "class A { @Async static {} }": 11,
    "class A { @Async constructor() {} }": 18,
  };
  for (const [code, column] of Object.entries(cases)) {
    assert.deepEqual(placesOf(code), [`2:${column} AW1003`], code);
    assert.deepEqual(placesOf(code, "other"), [], code);
  }
  assert.deepEqual(placesOf("class A { @Async() send() {} } send() function"), []);
  assert.deepEqual(placesOf("class A { @Async send() {} } const const = 1;"), []);
  assert.deepEqual(placesOf("@Async function a() {}\n@Async function b() {}"), ["2:1 AW1003", "3:1 AW1003"]);
});

it("reads a tsconfig saved as UTF-16, and says when one cannot be read", () => {
  const config = '\uFEFF{ "compilerOptions": { "paths": { "marks": ["./marks.ts"] } } }';
  const project = createProject({
    "tsconfig.json": Buffer.from(config, "utf16le"),
    "marks.ts": 'export * from "async-weave";',
  });
  const weaveMain = () =>
    weave(probe("Async", 'import { Async } from "marks";'), { fileName: project.path("main.ts") });
  assert.match(weaveMain().code, /_submit\(/);
  project.write({ "tsconfig.json": { extends: "./missing.json" } });
  assert.throws(weaveMain, { code: "ERR_INVALID_OPTION", message: /cannot read .*tsconfig\.json: .*missing\.json/ });
});

it("refuses wrong arguments, naming the cause and the fix", () => {
  const cases = [
    [() => weave(probe()), /fileName takes a path such as "src\/mailer.ts", but got undefined/],
    [() => weave(probe(), { filename: fileName }), /unknown option "filename"\. Did you mean "fileName"\?/],
    [() => weave(Buffer.from(""), { fileName }), /source takes a string, but got an object/],
    [
      () => weave(probe(), { fileName, annotations: "Mail" }),
      /annotations takes an array of \{ from, name \}, but got "Mail"/,
    ],
    [
      () => weave(probe(), { fileName, annotations: [{ form: "a", name: "B" }] }),
      /unknown option "form"\. Did you mean "from"\?/,
    ],
    [
      () => weave(probe(), { fileName, annotations: [{ from: "./none.ts", name: "B" }] }),
      /listed from "\.\/none\.ts", but there is no such file/,
    ],
    [
      () => weave(probe(), { fileName, tsconfig: "none.json" }),
      /tsconfig takes the path of a file that exists, but got "none.json"/,
    ],
  ];
  for (const [call, message] of cases) assert.throws(call, { code: "ERR_INVALID_OPTION", message });
});

it("has a docs entry for each diagnostic, and no other", () => {
  const codesIn = (file) => [...new Set(readFileSync(`${root}/${file}`, "utf8").match(/AW\d{4}/g))].toSorted();
  assert.deepEqual(codesIn("docs/diagnostics.md"), codesIn("transformer/diagnostics.ts"));
});
