// Builds the programs in programs/ as a Nest project, and runs the tests that they hold.
import assert from "node:assert/strict";
import { cpSync, readFileSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { buildFileByFile } from "../support/compile.js";
import { createProject, installed, root, run } from "../support/project.js";

const compilerOptions = {
  target: "es2023",
  module: "nodenext",
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
};

export const program = (name) => readFileSync(join(import.meta.dirname, "programs", name), "utf8");

/**
 * @param files Names in programs/, or `[name, text]`.
 * @param modules The folder that `packages` are linked from.
 */
export function buildNestProject(files, { type = "module", modules = installed(""), packages = [] } = {}) {
  const sources = ["support.ts", ...files].map((file) => (Array.isArray(file) ? file : [file, program(file)]));
  const project = createProject(
    {
      "package.json": { type },
      "tsconfig.json": { compilerOptions },
      ...Object.fromEntries(sources.map(([name, text]) => [`src/${name}`, text])),
    },
    { packages: ["devalue", "bullmq", "ioredis"] },
  );
  // A linked package would find the checkout's Nest, and not the project's.
  unlinkSync(project.path("node_modules/async-weave"));
  for (const name of ["package.json", "dist"]) {
    cpSync(join(root, name), project.path("node_modules/async-weave", name), { recursive: true });
  }
  for (const name of ["@nestjs", ...packages]) project.link(name, join(modules, name));
  buildFileByFile(project, { emitter: "ast" });
  return project;
}

/** Fails with the report of `out/NAME.js` unless it ran tests, passed them and exited by itself. */
export async function passes(project, name, env) {
  const args = ["--test-reporter=tap", `out/${name}.js`];
  const { status, output } = await run(process.execPath, args, {
    cwd: project.directory,
    env,
  });
  assert.ok(status === 0 && /^# pass [1-9]/m.test(output), output);
}
