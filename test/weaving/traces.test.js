import assert from "node:assert/strict";
import { it } from "node:test";
import { buildFileByFile } from "../support/compile.js";
import { succeeds } from "../support/project.js";
import { createTypeScriptProject } from "./typescript-project.js";

const SOURCE = `import { Async, asyncFunction } from "async-weave";
const Untouched = (..._args: unknown[]): any => {};
const post = () => new Error();
class Ledger {
  @Async async post() { await null; throw post(); }
  @Async async "two words"() { await null; throw post(); }
  @Async async #hidden() { await null; throw post(); }
  @Async field = async () => { await null; throw post(); };
  @Async @Untouched async decorated() { await null; throw post(); }
  hidden = this.#hidden;
  given = asyncFunction(async () => { await null; throw post(); });
}
async function closeMonth(name: string) { await (new Ledger() as any)[name](); }
for (const name of ["post", "two words", "hidden", "field", "decorated", "given"]) {
  const frames = await closeMonth(name).catch((error) => error.stack.split("\\n    at "));
  console.log(frames[2].replace(/ [([].*/, ""), frames.some((frame: string) => frame.includes("closeMonth")));
}`;

for (const emitter of ["ast", "text"]) {
  it(`a failure's stack names the method and its caller, from the ${emitter} emitter`, async () => {
    const project = createTypeScriptProject({ "src/main.ts": SOURCE });
    buildFileByFile(project, { emitter });
    const expected = ["post", "two words", "#hidden", "field", "decorated", "given"];
    const lines = (await succeeds(project.node("out/main.js"))).trim().split("\n");
    assert.deepEqual(
      lines.map((line) => line.replace("Ledger.", "")),
      expected.map((name) => `${name} true`),
    );
  });
}
