// The runnable fixtures, built by a tool. Those that can share a tsconfig share a build.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { before, describe, it } from "node:test";
import { fixtures } from "../support/fixtures.js";
import { root, succeeds } from "../support/project.js";
import { createToolProject, tools } from "./tools.js";

const runnable = fixtures.filter(({ output }) => output !== undefined);

/** Whether decorators are left once ours are woven away. */
const keepsDecorators = ({ directory }) =>
  /^\s*@|[ (]@[\w(]/m.test(readFileSync(join(directory, "expected.text.js"), "utf8").replace(/\/\/.*|".*"|`.*`/g, ""));

function canRun(tool, fixture, dialect) {
  if (!fixture.dialects.includes(dialect)) return false;
  if (!fixture.modules.includes(tool.compilerOptions?.module === "commonjs" ? "commonjs" : "module")) return false;
  // Vite 8 puts the runtime in the chunk of a program that imports it, so an `import()` of it there runs that program.
  if (tool === tools.vite && fixture.sources["input.ts"].includes('import("async-weave")')) return false;
  if (tool.keepsStandardDecorators && dialect === "standard" && keepsDecorators(fixture)) return false;
  return !(tool.lacksTypeScriptMetadata && fixture.compilerOptions.emitDecoratorMetadata);
}

function testTogether(tool, dialect, group) {
  const programs = group.map(({ name, output }) => ({ name, path: `${name}/input.ts`, output }));
  const files = group.flatMap(({ name, sources }) =>
    Object.entries(sources).map(([file, text]) => [`src/${name}/${file}`, text]),
  );
  const annotations = group.flatMap(({ name, pluginOptions }) =>
    (pluginOptions?.annotations ?? []).map((entry) => ({ ...entry, from: entry.from.replace("src/", `src/${name}/`) })),
  );
  let project;
  before(async () => {
    project = createToolProject(tool, {
      programs,
      files: { ...Object.fromEntries(files), "src/globals.d.ts": readFileSync(join(root, "fixtures/globals.d.ts")) },
      compilerOptions: {
        lib: ["es2023", "esnext.decorators"],
        experimentalDecorators: dialect === "legacy",
        plugins: [{ transform: "async-weave/transformer", annotations }],
        ...group[0].compilerOptions,
      },
      packages: ["reflect-metadata"],
    });
    await succeeds(project.build());
  });
  for (const program of programs) {
    it(program.name, async () => assert.equal(await project.printed(program), program.output));
  }
}

/** `only` picks fixtures. Those with compiler options of their own are built in their first dialect alone. */
export function testFixtures(tool, { dialects = ["standard", "legacy"], only = () => true } = {}) {
  for (const dialect of dialects) {
    const groups = new Map();
    for (const fixture of runnable.filter((candidate) => only(candidate) && canRun(tool, candidate, dialect))) {
      const options = JSON.stringify(fixture.compilerOptions);
      if (options === "{}" || dialect === fixture.dialects[0])
        groups.set(options, [...(groups.get(options) ?? []), fixture]);
    }
    for (const [options, group] of groups) {
      describe(`${tool.name}, ${dialect} decorators, ${options}`, () => testTogether(tool, dialect, group));
    }
  }
}
