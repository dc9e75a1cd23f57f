import { describe } from "node:test";
import { fixtures } from "../support/fixtures.js";
import { testFixture, transpilers } from "./loading.js";

// Each fixture meets each compiler, with dialects and module formats in rotation.
describe("the loader", { concurrency: 2 }, () => {
  for (const [offset, fixture] of fixtures.filter(({ output }) => output !== undefined).entries()) {
    const pairings = fixture.dialects.flatMap((dialect) => fixture.modules.map((module) => [dialect, module]));
    Object.keys(transpilers).forEach((transpiler, index) => {
      if (transpiler === "esbuild" && fixture.compilerOptions.emitDecoratorMetadata) return;
      testFixture(fixture, transpiler, ...pairings[(index + offset) % pairings.length]);
    });
  }
});
