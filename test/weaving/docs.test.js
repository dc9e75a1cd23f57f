import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { it } from "node:test";
import { buildWithProgram } from "../support/compile.js";
import { root, succeeds } from "../support/project.js";
import { createTypeScriptProject } from "./typescript-project.js";

const page = readFileSync(`${root}/docs/annotations.md`, "utf8");
const [reports, orders, annotations] = Array.from(page.matchAll(/```ts\n([^]*?)```/g), ([, code]) => code);

it("the examples of the annotations page run as it says", async () => {
  const project = createTypeScriptProject(
    {
      "src/reports.ts": reports,
      "src/annotations.ts": annotations,
      "src/main.ts": `
        import { Async, currentTask, enableAsync } from "async-weave";
        import { Mail } from "./annotations.js";
        import { Reports } from "./reports.js";
        const where = () => currentTask()?.executor ?? "the caller";
        const says = (label: string) => (method: () => Promise<void>, _context: unknown) => () => (console.log(label, where()), method());
        const [Traced, RequireLogin] = [says("span"), says("login")];
        ${orders}
        class Outbox { @Mail async send() { return where(); } }
        enableAsync({ executor: {}, executors: { reports: {}, mail: {} } });
        await new Orders().place();
        await new Orders().cancel();
        console.log(await new Outbox().send(), await new Reports().monthly("May"), new Reports().title(), new Reports().send("you"));`,
    },
    { compilerOptions: { lib: ["es2023", "dom"] }, pluginOptions: JSON.parse(/```json\n([^]*?)```/.exec(page)[1]) },
  );
  project.write({ "src/globals.d.ts": "" });
  const { errors, typeErrors } = buildWithProgram(project);
  assert.deepEqual([errors, typeErrors()], [[], []]);
  assert.equal(
    await succeeds(project.node("out/main.js")),
    "span default\nlogin the caller\nspan default\nmail [ 'May' ] Reports undefined\nsent to you\n",
  );
});
