import { readdirSync } from "node:fs";
import { createProject, installed } from "../support/project.js";

export function tsconfig(compilerOptions = {}, pluginOptions = {}) {
  return {
    compilerOptions: {
      target: "es2022",
      module: "nodenext",
      lib: ["es2023"],
      types: [],
      strict: true,
      skipLibCheck: true,
      rootDir: "src",
      outDir: "out",
      plugins: [{ transform: "async-weave/transformer", ...pluginOptions }],
      ...compilerOptions,
    },
    include: ["src"],
  };
}

export const GLOBALS = "declare const console: { log(...values: unknown[]): void };";

/** A program that prints "woven" if its one method runs as a task. */
export const probe = (annotation = "Async", imports = 'import { Async } from "async-weave";') => `${imports}
import { currentTask } from "async-weave";
export class Probe {
  @${annotation} run(): void { console.log(currentTask() ? "woven" : "plain"); }
}
new Probe().run();
`;

/** ts-patch locks its cache at each start, and fails if another test holds the lock for two seconds, or dies with it. */
export const ownPatchCache = (project) => ({ TSP_CACHE_DIR: project.path("node_modules/.cache/ts-patch") });

/** A project with a tsconfig that has the plugin, and the real `tspc` to build it. */
export function createTypeScriptProject(
  files,
  { compilerOptions, pluginOptions, typescript = "typescript", packages = [] } = {},
) {
  const project = createProject(
    { "tsconfig.json": tsconfig(compilerOptions, pluginOptions), "src/globals.d.ts": GLOBALS, ...files },
    { packages: [["typescript", typescript], ...packages] },
  );
  // ts-patch looks for the compiler beside itself unless it is told where it is.
  const env = { TSP_COMPILER_TS_PATH: installed(typescript), ...ownPatchCache(project) };
  const preamble = `Object.assign(process.env, ${JSON.stringify(env)});`;
  project.write({ "tspc.cjs": `${preamble} require(${JSON.stringify(installed("ts-patch/compiler/tsc.js"))});` });
  return {
    ...project,
    tspc: (...args) => project.node("tspc.cjs", ...args),
    emitted: (folder = "out") =>
      Object.fromEntries(
        readdirSync(project.path(folder))
          .filter((name) => !name.endsWith(".tsbuildinfo"))
          .map((name) => [name, project.read(`${folder}/${name}`)]),
      ),
  };
}
