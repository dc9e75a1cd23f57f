// A run of edits that change how src/mailer.ts is woven from other files.
import { createToolProject, tsconfigFor } from "./tools.js";

const MAILER = `
  import { Background } from "./barrel.js";
  export class Mailer {
    @Background send(log: string[]): void { log.push("body"); }
  }`;

const PROGRAM = `
  import("./mailer.js").then(
    ({ Mailer }) => {
      const log: string[] = [];
      new Mailer().send(log);
      console.log(log.length ? "runs at once" : "runs later");
    },
    (error) => {
      // A test runner builds as it imports.
      if (error.name !== "NotWovenError") (globalThis as any).process.stderr.write(error.message);
      console.log(error.name);
    },
  );
  export {};`;

const barrel = (text) => ({ "src/barrel.ts": text });

/** The class has no decorator, and its supertype's file is in no bundle. */
export const supertypeEdits = [
  {
    files: {
      "src/sender.ts": "export interface Sender { send(log: string[]): void }",
      "src/mailer.ts": `
        import type { Sender } from "./sender.js";
        export class Mailer implements Sender { send(log: string[]): void { log.push("body"); } }`,
    },
    prints: "runs at once\n",
  },
  {
    files: {
      "src/sender.ts": `
        import type { AsyncInterface } from "async-weave";
        export interface Sender extends AsyncInterface { send(log: string[]): void }`,
    },
    prints: "runs later\n",
  },
];

/** Each edit has what the program then `prints`, or else what the build `reports`. The first is the starting state. */
export function editsFor(tool) {
  const base = (entry) => ({
    "tsconfig.base.json": tsconfigFor(tool, {
      experimentalDecorators: true,
      plugins: [{ transform: "async-weave/transformer", ...entry }],
    }),
  });
  const listed = [{ from: "marks", name: "Mail" }];
  return [
    { files: { ...base(), ...barrel("export const Background = (..._: unknown[]) => {};") }, prints: "runs at once\n" },
    { files: barrel('export { Async as Background } from "async-weave";'), prints: "runs later\n" },
    { files: barrel('export { Mail as Background } from "marks";'), prints: "NotWovenError\n" },
    { files: base({ anotations: listed }), reports: /AW1011: .*Did you mean "annotations"/ },
    { files: base({ annotations: listed }), prints: "runs later\n" },
    ...supertypeEdits,
  ];
}

/** A package of annotations, which the build cannot look into. */
export const marksPackage = {
  "node_modules/marks/package.json": { main: "index.js" },
  "node_modules/marks/index.js": 'exports.Mail = require("async-weave").createAnnotation({});',
  "node_modules/marks/index.d.ts": "export declare const Mail: any;",
};

export function createEditedProject(tool, files) {
  return createToolProject(tool, {
    programs: [{ path: "program.ts", output: "one line\n" }],
    files: {
      "tsconfig.json": { extends: "./tsconfig.base.json" },
      "src/mailer.ts": MAILER,
      "src/program.ts": PROGRAM,
      ...marksPackage,
      ...editsFor(tool)[0].files,
      ...files,
    },
  });
}

/**
 * Saves `files` until `check` passes. No watcher says when it is ready for the next change, so a first save can be
 * missed. The pauses between saves double, or each could cut a slow build short. The deadline only turns a hang into
 * the check's own failure.
 */
export async function saveUntil(project, files, check) {
  const deadline = Date.now() + 300_000;
  for (let round = 0, nextSave = 0; ; round++) {
    if (round === nextSave) {
      project.write(files);
      nextSave = 2 * round + 20;
    }
    await new Promise((resolve) => setTimeout(resolve, 150));
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
