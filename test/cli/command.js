import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createProject, root, run } from "../support/project.js";

export const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
export const command = join(root, manifest.bin["async-weave"]);

export const asyncWeave = (project, ...args) => run(process.execPath, [command, ...args], { cwd: project.directory });

/** For each compiler, the `packages` of a project that has that one alone. */
export const typeScripts = {
  "TypeScript 5.9": [["typescript", "typescript5"]],
  "TypeScript 6": ["typescript"],
  "TypeScript 7": [["typescript", "typescript7"]],
};

export const GLOBALS = readFileSync(join(root, "fixtures/globals.d.ts"), "utf8");

/** Few library files, which keeps a build short. */
export const BASE_OPTIONS = {
  target: "es2022",
  module: "nodenext",
  lib: ["es2022", "esnext.decorators"],
  types: [],
  strict: true,
  skipLibCheck: true,
  rootDir: "src",
  outDir: "out",
};

export function createApp(files, { packages, compilerOptions } = {}) {
  const tsconfig = { compilerOptions: { ...BASE_OPTIONS, ...compilerOptions }, include: ["src"] };
  return createProject({ "tsconfig.json": tsconfig, "src/globals.d.ts": GLOBALS, ...files }, { packages });
}

/** Prints "caller" first only if it is woven. */
export const mailer = (from = "async-weave") => `import { Async } from "${from}";
export class Mailer {
  @Async send(to: string): void {
    console.log("sent", to);
  }
}
new Mailer().send("ada");
console.log("caller");
`;
export const WOVEN = "caller\nsent ada\n";
export const UNWOVEN = "sent ada\ncaller\n";

/** AW1007 at 4:12, and no type error. */
export const MISUSE = `import { Async } from "async-weave";
const order = "as-written";
export class Late {
  @Async({ order: order }) send(): void {}
}
`;

/** AW2001 at 3:3. */
export const WARNING = `import { Async } from "async-weave";
@Async export class Sums {
  total(): number { return 1; }
}
`;
