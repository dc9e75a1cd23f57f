// Really woven TypeScript, run in this process or in its own.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { weave } from "async-weave/weave";
import { transformSync } from "esbuild";
import { createProject, root, succeeds } from "../support/project.js";

export function compile(source, { format = "esm", experimentalDecorators = false } = {}) {
  const { code, diagnostics } = weave(source, { fileName: join(createProject().directory, "main.ts") });
  assert.deepEqual(diagnostics, []);
  const tsconfigRaw = { compilerOptions: { experimentalDecorators } };
  return transformSync(code, { loader: "ts", target: "es2022", format, tsconfigRaw }).code;
}

export const createProgram = (source, options) => createProject({ "main.js": compile(source, options) }, options);

export const load = (source, options) => import(pathToFileURL(createProgram(source, options).path("main.js")));

/** Gives what the program printed, and throws unless it ended by itself with status 0. */
export async function output(source, ...nodeFlags) {
  return (await succeeds(createProgram(source).node(...nodeFlags, "main.js"))).trimEnd();
}

/** The code blocks of a page under docs/, each as `{ heading, language, code }`. */
export function codeBlocks(page) {
  let heading;
  const text = readFileSync(join(root, "docs", page), "utf8");
  return [...text.matchAll(/^#+ (.*)$|^```(\w*)\n([^]*?)^```$/gm)].flatMap(([, title, language, code]) => {
    heading = title ?? heading;
    return title ? [] : { heading, language, code };
  });
}

export const RUNTIME_PAGES = [
  "executors",
  "pools",
  "context",
  "own-executors",
  "policies",
  "futures-and-errors",
  "spring",
].map((name) => `${name}.md`);
