import { describe, mock } from "node:test";
import { fixtures } from "../support/fixtures.js";
import { testRuns } from "./fixture-runs.js";

mock.method(console, "warn", () => {});

for (const fixture of fixtures.filter(({ output }) => output !== undefined)) {
  describe(fixture.name, () => testRuns(fixture, "rest"));
}
