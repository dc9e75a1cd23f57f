// After an edit, what tspc keeps from an earlier build must equal a clean build.
import assert from "node:assert/strict";
import { it } from "node:test";
import { prints, startWatching } from "../cli/watching.js";
import { succeeds } from "../support/project.js";
import { createTypeScriptProject, GLOBALS, probe, tsconfig } from "./typescript-project.js";

const BEFORE = {
  "src/marks.ts": "export function Mark(..._: unknown[]): void {}",
  "src/main.ts": probe("Mark", 'import { Mark } from "./marks.js";'),
  "src/other.ts": probe(),
};
const EDIT = {
  "src/marks.ts": 'export { Async as Mark } from "async-weave";',
  "src/other.ts": probe("Async({ timeout: 5000 })"),
};

async function assertEqualsCleanBuild(project) {
  const clean = createTypeScriptProject({ ...BEFORE, ...EDIT });
  await succeeds(clean.tspc());
  assert.deepEqual(project.emitted(), clean.emitted());
  assert.equal(await succeeds(project.node("out/main.js")), "woven\n");
}

it("an incremental build", async () => {
  const project = createTypeScriptProject(BEFORE, { compilerOptions: { incremental: true } });
  await succeeds(project.tspc());
  assert.equal(await succeeds(project.node("out/main.js")), "plain\n");
  project.write(EDIT);
  await succeeds(project.tspc());
  await assertEqualsCleanBuild(project);
});

for (const [before, after] of [
  ['order: "as-written"', ""],
  ["", 'order: "as-written"'],
  ["", "portable: true"],
]) {
  it(`output kept after an annotation changed from { ${before} } to { ${after} } refuses to run`, async () => {
    const marks = (options) => ({
      "src/marks.ts": `import { createAnnotation } from "async-weave"; export const Mark = createAnnotation({ ${options} });`,
    });
    const project = createTypeScriptProject(
      { ...BEFORE, ...marks(before) },
      { compilerOptions: { incremental: true } },
    );
    await succeeds(project.tspc());
    // The compiler records a file's types only at its first edit, and until then emits its importers again.
    project.write(marks(`${before} `));
    await succeeds(project.tspc());
    assert.equal(await succeeds(project.node("out/main.js")), "woven\n");
    project.write(marks(after));
    await succeeds(project.tspc());
    assert.match((await project.node("out/main.js")).stderr, /the build saw another order, .* build clean/);
  });
}

it("an incremental build fails until its error is fixed, and then passes", async () => {
  const files = { ...BEFORE, "src/broken.ts": probe("Async({ id: 'alone' })") };
  const project = createTypeScriptProject(files, { compilerOptions: { incremental: true } });
  for (const _build of ["first", "second"]) {
    const { status, stdout } = await project.tspc();
    assert.notEqual(status, 0);
    assert.equal(stdout.match(/AW1006/g).length, 1);
  }
  project.write({ "src/broken.ts": probe() });
  await succeeds(project.tspc());
});

it("watch mode", async (t) => {
  const project = createTypeScriptProject(BEFORE);
  const save = startWatching(t, project, ["tspc.cjs"]);
  await save({}, 0);
  await save({ "src/marks.ts": EDIT["src/marks.ts"] }, 0, prints(project, "out/main.js", "woven\n"));
  await save({ "src/other.ts": EDIT["src/other.ts"] }, 0, () => project.read("out/other.js").includes("timeout"));
  await assertEqualsCleanBuild(project);
});

it("project references, with an annotation that the referenced project re-exports", async () => {
  const files = (marks) => ({
    "tsconfig.json": { files: [], references: [{ path: "app" }] },
    "library/tsconfig.json": tsconfig({ composite: true }),
    "library/src/globals.d.ts": GLOBALS,
    "library/src/marks.ts": marks,
    "library/src/other.ts": probe(),
    "app/tsconfig.json": { ...tsconfig({ composite: true }), references: [{ path: "../library" }] },
    "app/src/globals.d.ts": GLOBALS,
    "app/src/main.ts": probe("Mark", 'import { Mark } from "../../library/out/marks.js";'),
  });
  const project = createTypeScriptProject(files(BEFORE["src/marks.ts"]));
  await succeeds(project.tspc("-b"));
  assert.equal(await succeeds(project.node("library/out/other.js")), "woven\n");
  project.write({ "library/src/marks.ts": EDIT["src/marks.ts"] });
  await succeeds(project.tspc("-b"));

  const clean = createTypeScriptProject(files(EDIT["src/marks.ts"]));
  await succeeds(clean.tspc("-b"));
  for (const folder of ["library/out", "app/out"]) assert.deepEqual(project.emitted(folder), clean.emitted(folder));
  assert.equal(await succeeds(project.node("app/out/main.js")), "woven\n");
});
