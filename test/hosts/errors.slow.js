import { describe } from "node:test";
import { testErrors, testOptions } from "./errors.js";
import { tools } from "./tools.js";

for (const name of ["vite", "vitest", "rollup", "rollupTypeScript", "webpack", "jest", "jestIsolated"]) {
  describe(tools[name].name, () => {
    testErrors(tools[name]);
    if (["vite", "rollup", "webpack", "jestIsolated"].includes(name)) testOptions(tools[name]);
  });
}
