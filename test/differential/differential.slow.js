import assert from "node:assert/strict";
import { it } from "node:test";
import { run, succeeds } from "../support/project.js";

it("the emitters agree on the TypeScript that real packages ship", async () => {
  const report = await succeeds(run(process.execPath, ["run.js"], { cwd: import.meta.dirname, timeout: 400_000 }));
  assert.match(
    report,
    /rxjs.src: \d\d+ files with classes, \d\d+ methods woven by class and \d\d+ by method, \d\d+ by interface, \d\d+ functions, 0 faults/,
  );
});
