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

it("the examples of the pages on functions and inheritance run as they say", async () => {
  const examplesOf = (name) =>
    Array.from(readFileSync(`${root}/docs/${name}.md`, "utf8").matchAll(/```ts\n([^]*?)```/g), ([, code]) => code);
  const [[functions, portable], [notifier, email]] = ["functions", "inheritance"].map(examplesOf);
  const project = createTypeScriptProject(
    {
      "src/functions.ts": functions,
      "src/portable.ts": portable,
      "src/notifier.ts": notifier,
      "src/email.ts": email,
      "src/main.ts": `
      import { enableAsync } from "async-weave";
      import { Email } from "./email.js";
      import { loadTitle, sendWelcome } from "./functions.js";
      import { checksum } from "./portable.js";
      enableAsync({ executor: {}, executors: { mail: {}, cpu: {} } });
      console.log(await loadTitle(7), await checksum(Uint8Array.of(1, 2)));
      sendWelcome("you");
      new Email().send("me");
      new Email().ring();
      console.log("first");`,
    },
    { compilerOptions: { lib: ["es2023", "dom"] } },
  );
  project.write({ "src/globals.d.ts": "" });
  const { errors, typeErrors } = buildWithProgram(project);
  assert.deepEqual([errors, typeErrors()], [[], []]);
  assert.equal(
    await succeeds(project.node("out/main.js")),
    "Report 7 3\nfirst\nmail sent to you\nmail sent to me\nringing\n",
  );
});
