// The files that docs/serverless.md shows, with a mailer that waits for the test.
import assert from "node:assert/strict";
import { codeBlocks } from "../runtime/programs.js";

export const recipes = Object.fromEntries(
  codeBlocks("serverless.md").map(({ code }) => [/^\/\/ (\S+)/.exec(code)[1], code]),
);

const WAIT = "await new Promise((resolve) => setTimeout(resolve, 100));";

/** Sends nothing until `globalThis.isOpen` is set. */
export function gatedMailer() {
  assert.ok(recipes["mailer.ts"].includes(WAIT));
  return recipes["mailer.ts"].replace(WAIT, `while (!(globalThis as any).isOpen) ${WAIT}`);
}
