import assert from "node:assert/strict";
import { test } from "node:test";
import { buildWithProgram } from "../support/compile.js";
import { createProject } from "../support/project.js";
import { codeBlocks, RUNTIME_PAGES } from "./programs.js";

test("the runtime's examples type-check", () => {
  const [mailer, ...others] = ["testing.md", ...RUNTIME_PAGES]
    .flatMap((page) => codeBlocks(page))
    .filter(({ language }) => language === "ts");
  const compilerOptions = { strict: true, module: "nodenext", types: ["node"], skipLibCheck: true, noEmit: true };
  const project = createProject(
    {
      ...Object.fromEntries(others.map(({ code }, index) => [`src/${index}.ts`, code])),
      "src/mailer.ts": mailer.code,
      "tsconfig.json": { compilerOptions },
    },
    { packages: ["@types/node", "esbuild", "p-queue", "vitest"] },
  );
  assert.deepEqual(buildWithProgram(project, { woven: false }).typeErrors(), []);
});
