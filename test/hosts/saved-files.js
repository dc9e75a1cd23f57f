// One program, saved in each way that people save files. It has a warning, and throws below a woven method.
import assert from "node:assert/strict";
import { before, it } from "node:test";
import { createToolProject, tools, tsconfigFor } from "./tools.js";

const SOURCE = `import { Async, currentTask } from "async-weave";
function fail(text: string): never { throw new Error(text); }
@Async
export class Mailer {
  async send(
    text: string,
  ): Promise<void> {
    /* before */ fail(text + currentTask()?.name);
  }
  /* before */ *each() {}
}
new Mailer().send("sent by ").catch((error) => {
  const frames = error.stack.split("\\n").slice(1, 3).map((frame: string) => /[^/\\\\]+:\\d+:\\d+/.exec(frame)![0]);
  console.log(error.message);
  console.log(decodeURIComponent(frames.join(" ")));
});
`;

const onOneLine = SOURCE.replaceAll("\n", " ");
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
const importingFrom = (specifier) => SOURCE.replace("{ Async,", `{ Async } from "${specifier}"; import {`);

/** By file name. `encode` makes the bytes from the text that an editor shows. */
const WAYS = {
  "plain.ts": { text: SOURCE },
  "byte-order-mark.ts": { text: onOneLine, encode: (text) => `\uFEFF${text}` },
  "utf-16le.ts": { text: SOURCE, encode: utf16 },
  "utf-16be.ts": { text: SOURCE, encode: (text) => utf16(text).swap16() },
  "crlf.ts": { text: SOURCE, encode: (text) => text.replaceAll("\n", "\r\n") },
  "shebang.ts": { text: `#!/usr/bin/env node\n${SOURCE}` },
  "directives.ts": { text: `"use client";\n'use strict'\n${SOURCE}` },
  "accents-é.ts": { text: SOURCE.replaceAll("before", "déjà 🎉🎉").replace("sent by", "envoyé 📨"), says: "envoyé 📨" },
  "a folder/inside.ts": { text: SOURCE },
  "view.tsx": { text: `${SOURCE}declare const React: any;\nexport const view = () => <React.Box />;\n` },
  "module.mts": { text: SOURCE },
  "common.cts": { text: SOURCE },
  "script.js": { text: SOURCE.replace(/: (?:string|never|Promise<void>)|!(?=\[)/g, "") },
  "aliased.ts": { text: importingFrom("@app/barrel") },
};

function locate(text, part) {
  const lines = text.slice(0, text.indexOf(part)).split("\n");
  return [lines.length, lines.at(-1).length + 1, text.split("\n")[lines.length - 1]];
}

/** What a tool cannot build with or without the plugin. */
function isBeyond(tool, path) {
  if (path.startsWith("utf-16")) return ![tools.tspc, tools.esbuild, tools.rollupTypeScript].includes(tool);
  // Jest loads CommonJS here. Its ES module mode has a test of its own.
  if (path.endsWith(".mts")) return [tools.jest, tools.jestIsolated].includes(tool);
  return path.endsWith(".cts") && [tools.vitest, tools.rollupTypeScript].includes(tool);
}

/** `paths` are the ways to try: by default, all that the tool can read. */
export function testSavedFiles(tool, paths = Object.keys(WAYS).filter((path) => !isBeyond(tool, path))) {
  const programs = paths.map((path) => {
    const { text: shown, encode = String, says = "sent by" } = WAYS[path];
    const text = tool.countsByteOrderMark && path === "byte-order-mark.ts" ? encode(shown) : shown;
    const name = path.split("/").at(-1);
    const frames = ["new Error", "fail(text +"].map((part) => [name, ...locate(text, part).slice(0, 2)].join(":"));
    const warningAt = tool.place(name, ...locate(text, "each()"));
    return { path, content: encode(shown), warningAt, output: `${says} default-1\n${frames.join(" ")}\n` };
  });
  const base = tsconfigFor(tool, { allowJs: true, jsx: "react", paths: { "@app/*": ["./src/*.ts"] } });
  let project, build;

  before(async () => {
    project = createToolProject(tool, {
      programs,
      files: {
        "tsconfig.base.json": base,
        "tsconfig.json": `// Shared settings are in the base.\n{ "extends": "./tsconfig.base.json", /* none */ }`,
        // Few tools apply `paths` to what they emit. Weaving cannot lean on this stand-in for the barrel.
        "node_modules/@app/barrel/package.json": { exports: "./index.js" },
        "node_modules/@app/barrel/index.js": "exports.Async = null;",
        ...tool.configForJavaScript,
        "src/barrel.ts": `export { Async } from "async-weave";`,
        ...Object.fromEntries(programs.map(({ path, content }) => [`src/${path}`, content])),
      },
    });
    build = await project.build();
    assert.equal(build.status, 0, build.output);
  });

  for (const program of programs) {
    it(`${program.path}: runs, with the source's positions in its stack and its warning`, async () => {
      assert.equal(await project.printed(program), program.output);
      assert.match(build.output, /AW2001: Mailer\.each stays synchronous/);
      assert.ok(build.output.includes(program.warningAt), `No ${program.warningAt} in:\n${build.output}`);
    });
  }
}
