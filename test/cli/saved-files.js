// One program, in each way that people save a file.
import { BASE_OPTIONS, GLOBALS } from "./command.js";

const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");

/** `head` is the first line, so that positions are the same in all. */
const forms = {
  "plain.ts": {},
  "mark.ts": { encode: (text) => `\uFEFF${text}` },
  "utf16le.ts": { encode: utf16 },
  "utf16be.ts": { encode: (text) => utf16(text).swap16() },
  "crlf.ts": { encode: (text) => text.replaceAll("\n", "\r\n") },
  "shebang.ts": { head: "#!/usr/bin/env node" },
  "marked-shebang.cts": { head: "#!/usr/bin/env node", encode: (text) => `\uFEFF${text}` },
  "directive.ts": { head: '"use client";' },
  "view.tsx": { head: "const h = (tag: string) => tag; export const view = <b />;" },
  "module.mts": {},
  "common.cts": {},
  "script.js": {},
  "with space/café.ts": {},
};

export const savedNames = Object.keys(forms);

function saveAll(body) {
  const entries = Object.entries(forms).map(([name, { head = "", encode = String }]) => {
    const text = `${head}\nimport { Async } from "async-weave";\n${body}`;
    return [`src/${name}`, encode(text)];
  });
  return {
    ...Object.fromEntries(entries),
    "src/globals.d.ts": `${GLOBALS}declare namespace JSX { interface IntrinsicElements { b: {} } }\n`,
    "config/base.json": {
      compilerOptions: {
        ...BASE_OPTIONS,
        rootDir: "../src",
        outDir: "../out",
        allowJs: true,
        jsx: "react",
        jsxFactory: "h",
      },
    },
    "tsconfig.json":
      '\uFEFF{\r\n  // Shared.\r\n  "extends": "./config/base.json", /* all */ "include": ["src"],\r\n}\r\n',
  };
}

const specifierOf = (name) => `./${name.replace(/tsx?$/, "js")}`;

/** src/main.ts prints a line for each file: what the caller saw, the text, and where the error was made. */
export function savedProgram() {
  const files = saveAll(`export const steps = ["start"];
export class Café {
  /* é😀 */ @Async({ context: false }) async run() { steps.push("é😀"); return new Error("here"); }
}
`);
  const load = (name) => `await import("${specifierOf(name)}")`;
  files["src/main.ts"] = `export const modules = [${savedNames.map(load).join(", ")}];
for (const { Café, steps } of modules) {
  const running = new Café().run();
  steps.push("caller");
  const frame = (await running).stack.split("\\n")[1];
  console.log(steps.join(" "), /src\\/(.*?)\\)?$/.exec(frame.replace(/file:.*/, decodeURI))![1]);
}
`;
  return files;
}

export const SAVED_OUTPUT = savedNames.map((name) => `start caller é😀 ${name}:5:80\n`).join("");

/** Each file has AW1007 at 5:22. */
export function savedMisuses() {
  return saveAll(`const order = "as-written";
export class Café {
  /* é😀 */ @Async({ order: order }) async run() {}
}
`);
}
