// What Vite, Rollup and webpack have in common, and a sample of what the slow suite does with every tool.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { describe, it } from "node:test";
import { version } from "async-weave/jest";
import { testErrors } from "./errors.js";
import { testSavedFiles } from "./saved-files.js";
import { tools } from "./tools.js";

const require = createRequire(import.meta.url);

for (const tool of [tools.vite, tools.vitest, tools.rollup, tools.webpack, tools.jestIsolated]) {
  describe(tool.name, () => testSavedFiles(tool, ["plain.ts", "byte-order-mark.ts"]));
}

describe("Rollup's errors", () => testErrors(tools.rollup));

for (const name of ["vite", "rollup", "rolldown", "webpack"]) {
  it(`async-weave/${name} can be required, and rejects a wrong option at once`, () => {
    assert.throws(() => require(`async-weave/${name}`)({ tsconfg: "" }), {
      name: "InvalidOptionError",
      message: new RegExp(`^async-weave/${name}: unknown option "tsconfg". Did you mean "tsconfig"`),
    });
  });
}

it("keys caches with the package's version", () => {
  assert.equal(version, JSON.parse(readFileSync(require.resolve("async-weave/package.json"), "utf8")).version);
});
