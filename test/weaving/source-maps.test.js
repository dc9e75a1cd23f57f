import assert from "node:assert/strict";
import { SourceMap } from "node:module";
import { it } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { weave } from "async-weave/weave";
import { build } from "esbuild";
import { buildWithProgram } from "../support/compile.js";
import { succeeds } from "../support/project.js";
import { createTypeScriptProject } from "./typescript-project.js";

const SOURCE = `import { Async } from "async-weave";

class Failing {
  @Async({
    timeout: 60_000,
  })
  async inside(text: string) {
    throw /* 🧵 */ new Error(text);
  }
  @Async async sameLine() { throw new Error("same line"); }
  @Async("missing")
  refused(): void {}
}

function below(): never {
  throw new Error("below");
}

const failing = new Failing();
for (const call of [() => failing.inside("inside"), () => failing.sameLine(), below, () => failing.refused()]) {
  try { await call(); } catch (error) { console.log(/main\\.ts:\\d+:\\d+/.exec((error as Error).stack!)![0]); }
}
`;

function placeOf(text, needle) {
  const lines = text.slice(0, text.indexOf(needle)).split("\n");
  return [lines.length, lines.at(-1).length + 1];
}

const THROWS = ["new Error(text)", 'new Error("same line")', 'new Error("below")'];

const builders = {
  "the transformer": (project) => buildWithProgram(project),
  esbuild: (project) =>
    build({
      absWorkingDir: project.directory,
      entryPoints: ["src/main.ts"],
      outdir: "out",
      sourcemap: true,
      plugins: [asyncWeave()],
    }),
};

for (const [name, buildProject] of Object.entries(builders)) {
  it(`stacks from ${name} lead to the source's line and column`, async () => {
    const project = createTypeScriptProject({ "src/main.ts": SOURCE }, { compilerOptions: { sourceMap: true } });
    await buildProject(project);
    const places = (await succeeds(project.node("--enable-source-maps", "out/main.js"))).trim().split("\n");
    assert.deepEqual(
      places.slice(0, 3),
      THROWS.map((needle) => `main.ts:${placeOf(SOURCE, needle).join(":")}`),
    );
    assert.match(places[3], /^main\.ts:12:/);
  });
}

it("weave gives a map to the source", () => {
  const { code, map } = weave(SOURCE, { fileName: "src/main.ts" });
  assert.deepEqual([map.sources, map.sourcesContent], [["src/main.ts"], [SOURCE]]);
  for (const needle of THROWS) {
    const { lineNumber, columnNumber } = new SourceMap(map).findOrigin(...placeOf(code, needle));
    assert.deepEqual([lineNumber, columnNumber], placeOf(SOURCE, needle));
  }
});
