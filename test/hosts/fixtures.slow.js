import { testFixtures } from "./fixture-runs.js";
import { tools } from "./tools.js";

for (const name of ["vite", "vitest", "rollup", "webpack", "jest", "jestIsolated"]) testFixtures(tools[name]);
