import assert from "node:assert/strict";
import { once } from "node:events";
import { it } from "node:test";
import { Worker } from "node:worker_threads";
import { weave } from "async-weave/weave";
import { probe } from "./typescript-project.js";

/** Ways to nest, each a function of the depth. */
const NESTINGS = {
  parentheses: (n) => `${"(".repeat(n)}1${")".repeat(n)}`,
  arrays: (n) => "[".repeat(n) + "]".repeat(n),
  objects: (n) => `x = ${"{ b: 1, a: ".repeat(n)}1${"}".repeat(n)}`,
  functions: (n) => "function f() {".repeat(n) + "}".repeat(n),
  classes: (n) => "class A { m() {".repeat(n) + "}}".repeat(n),
  templates: (n) => `${"`${".repeat(n)}1${"}`".repeat(n)}`,
  negations: (n) => `${"!".repeat(n)}x`,
  typeofs: (n) => `${"typeof\n".repeat(n)}x`,
  sums: (n) => `a${"\n+ a".repeat(n)}`,
  members: (n) => `const x = a()${".a".repeat(n)}`,
  calls: (n) => `a${"()".repeat(n)}`,
  tags: (n) => `a${"``".repeat(n)}`,
  conditionals: (n) => `${"a ? b :\n".repeat(n)}c`,
  arrows: (n) => `${"a =>\n".repeat(n)}a`,
  assignments: (n) => `${"a = ".repeat(n)}1`,
  powers: (n) => `${"a ** ".repeat(n)}1`,
  constructions: (n) => `${"new\n".repeat(n)}A`,
  elseIfs: (n) => `${"if (a) {}\nelse ".repeat(n)};`,
  bareElseIfs: (n) => `${"if (a) b;\nelse ".repeat(n)};`,
  bareIfs: (n) => `${"if (a)\n".repeat(n)};`,
  labels: (n) => `${Array.from({ length: n }, (_, index) => `a${index}:\n`).join("")};`,
  typeArguments: (n) => `let a: ${"A<B, ".repeat(n)}B${">".repeat(n)}`,
  elements: (n) => `x = ${"<a>it's ".repeat(n)}${"</a>".repeat(n)}`,
};

/** Long but flat, as generated code is. */
const LISTS = {
  statements: (n) => "a = b ? c : d;".repeat(n),
  statementsWithNoSemicolons: (n) => "const a = b < c\nif (a) b = 1\nb++\n".repeat(n),
  items: (n) => `x = [${"{ a: (b) => c },".repeat(n)}]`,
  methods: (n) => `class A {${"a(): B<C> {}".repeat(n)}}`,
  signatures: (n) => `interface A {${'"a"?: B<C>\n'.repeat(n)}}`,
  cases: (n) => `switch (a) {${"case 1:".repeat(n)}}`,
  siblings: (n) => `x = <a>${"<b c={1}>{d}</b><e />".repeat(n)}</a>`,
  bracketsInText: (n) => `x = "${"(".repeat(n)}"; /${"\\[".repeat(n)}/; // ${"{".repeat(n)}`,
};

const codesFor = (code) =>
  weave(probe() + code, { fileName: "main.tsx" }).diagnostics.map((diagnostic) => diagnostic.code);

for (const [name, nest] of Object.entries(NESTINGS)) {
  it(`${name}: 300 deep is woven, and 150,000 is refused`, () => {
    assert.match(weave(probe() + nest(300), { fileName: "main.tsx" }).code, /_submit\(/);
    assert.deepEqual(codesFor(nest(150_000)), ["AW1013"]);
  });
}

it("the deepest file that is taken does not overflow a worker thread's stack", async () => {
  const sources = Object.values(NESTINGS).map((nest) => {
    let depth = 300;
    for (let step = 4096; step >= 16; step /= 2) if (!codesFor(nest(depth + step)).length) depth += step;
    return probe() + nest(depth);
  });
  // The padding turns raw transfer on. A tree too deep for that turns it off for good, so each has a worker of its own.
  const script = `const { workerData: { url, source } } = require("node:worker_threads");
    import(url).then(({ weave }) => {
      for (const text of [source, source + " ".repeat(100000)])
        if (!weave(text, { fileName: "main.tsx" }).map) throw new Error(source);
    });`;
  for (const source of sources) {
    const workerData = { url: import.meta.resolve("async-weave/weave"), source };
    assert.deepEqual(await once(new Worker(script, { eval: true, workerData }), "exit"), [0]);
  }
});

for (const [name, list] of Object.entries(LISTS)) {
  it(`${name}: 6,000 in a row are no nesting`, () => assert.deepEqual(codesFor(list(6000)), []));
}

it("a file past the size limit is an error if it imports the package, and otherwise a warning", () => {
  const padding = " ".repeat(4_000_000);
  const [{ code, message }] = weave(probe() + padding, { fileName: "main.ts" }).diagnostics;
  assert.equal(code, "AW1013");
  assert.match(message, /has 4000\d+ characters, and the limit is 4000000\. Move its annotated classes/);
  const vendored = weave(`const Mark = () => {}; class A { @Mark a() {} }${padding}`, { fileName: "vendor.js" });
  assert.deepEqual(
    vendored.diagnostics.map(({ code, severity }) => [code, severity]),
    [["AW2003", "warning"]],
  );
});
