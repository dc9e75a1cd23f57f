// Each program exits as soon as its platform would be free to freeze it.
import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import { compile } from "../runtime/programs.js";
import { createProject, succeeds } from "../support/project.js";
import { toolset } from "../support/toolsets.js";
import { gatedMailer, recipes } from "./recipes.js";

const project = createProject({
  "mailer.js": compile(gatedMailer()),
  "lambda.js": compile(recipes["lambda.ts"]),
  "vercel.js": compile(recipes["vercel.ts"]),
});

it("the Lambda recipe answers in time, and takes work again after a flush", async () => {
  project.write({
    "main.js": `
      import { handler } from "./lambda.js";
      console.warn = console.log;
      console.log(await handler({ to: "ada" }, { getRemainingTimeInMillis: () => 100 }));
      globalThis.isOpen = true;
      await handler({ to: "bob" }, { getRemainingTimeInMillis: () => 100_000 });
      process.exit();`,
  });
  const lines = (await succeeds(project.node("main.js"))).trim().split("\n");
  assert.deepEqual(lines.slice(0, 2), ["1 tasks are unfinished", "{ statusCode: 202 }"]);
  assert.deepEqual(lines.slice(2).toSorted(), ["mail sent to ada", "mail sent to bob"]);
});

it("the Vercel recipe hands its work to the request's context", async () => {
  project.link("@vercel/functions", join(await toolset("vercel"), "node_modules/@vercel/functions"));
  project.write({
    "main.js": `
      import { AsyncLocalStorage } from "node:async_hooks";
      import { POST } from "./vercel.js";
      // Where Vercel's runtime leaves the request for its library.
      const requests = new AsyncLocalStorage();
      globalThis[Symbol.for("@vercel/request-context")] = { get: () => requests.getStore() };
      const kept = [];
      console.log(requests.run({ waitUntil: (work) => kept.push(work) }, POST).status);
      setImmediate(() => (globalThis.isOpen = true));
      await Promise.all(kept);
      process.exit();`,
  });
  assert.equal(await succeeds(project.node("main.js")), "202\nmail sent to ada\n");
});
