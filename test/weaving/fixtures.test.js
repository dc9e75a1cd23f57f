// Every fixture, through both emitters. UPDATE_SNAPSHOTS=1 rewrites the expected files; read the diff afterwards.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it, mock } from "node:test";
import { buildFileByFile, buildWithProgram, compilers } from "../support/compile.js";
import { createFixtureProject, fixtures } from "../support/fixtures.js";
import { succeeds } from "../support/project.js";
import { testRuns } from "./fixture-runs.js";

mock.method(console, "warn", () => {});

/** `actual` is undefined if the file should not exist. */
function matchSnapshot(fixture, name, actual) {
  const path = join(fixture.directory, name);
  if (process.env.UPDATE_SNAPSHOTS && actual === undefined) rmSync(path, { force: true });
  else if (process.env.UPDATE_SNAPSHOTS) writeFileSync(path, actual);
  assert.equal(actual, existsSync(path) ? readFileSync(path, "utf8") : undefined);
}

function emittedJs(project) {
  const names = readdirSync(project.path("out")).toSorted();
  return names.map((name) => (names.length > 1 ? `// ${name}\n` : "") + project.read(`out/${name}`)).join("\n");
}

for (const fixture of fixtures) {
  describe(fixture.name, () => {
    const [firstDialect] = fixture.dialects;
    const [firstModule] = fixture.modules;
    const text = createFixtureProject(fixture, { dialect: firstDialect, module: firstModule });
    // Decorators are left as they are in a snapshot, so that it shows weaving and not the compiler's helpers.
    const options = { target: compilers[6].ScriptTarget.ESNext };
    const diagnostics = buildFileByFile(text, { emitter: "text", options });
    const errors = diagnostics.filter(({ severity }) => severity === "error");

    it("matches its snapshots", async () => {
      const ast = createFixtureProject(fixture, { dialect: firstDialect, module: firstModule });
      const lines = diagnostics.map(
        (d) => `${d.fileName}:${d.line}:${d.column} ${d.severity} ${d.code}: ${d.message}\n`,
      );
      assert.deepEqual(
        buildWithProgram(ast, { options }).errors,
        errors.map((d) => `${d.fileName}:${d.line}:${d.column} ${d.code}: ${d.message}`),
      );
      matchSnapshot(fixture, "diagnostics.txt", lines.join("") || undefined);
      matchSnapshot(fixture, "expected.ast.js", emittedJs(ast));
      matchSnapshot(fixture, "expected.text.js", emittedJs(text));
      buildWithProgram(ast);
      if (!errors.length) return matchSnapshot(fixture, "output.txt", await succeeds(ast.node("out/input.js")));
      // A host may emit in spite of errors. The program must then stop with the first of them.
      matchSnapshot(fixture, "output.txt", undefined);
      const { stderr } = await ast.node("out/input.js");
      assert.ok(
        stderr.includes(`NotWovenError: input.ts:${errors[0].line}:${errors[0].column} - error ${errors[0].code}`),
        stderr,
      );
    });
    if (errors.length) return;

    for (const dialect of fixture.dialects) {
      it(`has no type error in the ${dialect} dialect`, () => {
        assert.deepEqual(
          buildWithProgram(createFixtureProject(fixture, { dialect, module: firstModule })).typeErrors(),
          [],
        );
      });
    }
    testRuns(fixture, "sample");
  });
}
