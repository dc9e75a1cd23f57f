// Each tool as docs/build-tools.md sets it up, behind one way to build programs and see what they print.
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { createProject, installed, run, succeeds } from "../support/project.js";
import { ownPatchCache } from "../weaving/typescript-project.js";
import { edited, snippet } from "./page.js";

const bin = (name, path) => join(installed(name), path);

/** What webpack-cli does. */
const WEBPACK_COMMAND = `
  import webpack from "webpack";
  import config from "./webpack.config.js";
  webpack(config, (error, stats) => {
    if (error) throw error;
    console.log(stats.toString("errors-warnings"));
    process.exitCode = stats.hasErrors() ? 1 : 0;
  });`;

const emittedName = (path) => path.replace(/tsx?$/, "js");

/** Builds one entry that loads the program that its argument names, and runs it once for each. */
export function compiler({ main = "dist/main.js", importName = emittedName, ...tool }) {
  return {
    ...tool,
    harness(programs) {
      const loaders = programs.map(({ path }) => `() => import("./${importName(path)}")`);
      return { "src/main.ts": `void [${loaders}][(globalThis as any).process.argv[2]]!();\nexport {};` };
    },
    printed: (project, index) => succeeds(project.node("--enable-source-maps", main, String(index))),
  };
}

/** Runs each program as a test file, which ends when the program has printed its last line. */
export function testRunner({ load, ...tool }) {
  const testFile = ({ path, output }, index) => `
    declare const test: any, require: any;
    test("prints", async () => {
      const { process, console } = globalThis as any;
      const [{ writeFileSync }, { format }] = ["fs", "util"].map<any>(process.getBuiltinModule);
      let text = "";
      const finished = new Promise<void>((resolve) => {
        console.log = (...values: unknown[]) => {
          writeFileSync("printed-${index}.txt", (text += format(...values) + "\\n"));
          if (text.split("\\n").length >= ${output.split("\n").length}) resolve();
        };
      });
      await ${load}("./${path}");
      await finished;
    }, 100_000);
    export {};`;
  return {
    ...tool,
    harness: (programs) =>
      Object.fromEntries(programs.map((program, index) => [`src/${index}.test.ts`, testFile(program, index)])),
    printed: async (project, index) => project.read(`printed-${index}.txt`),
  };
}

export const withPluginOptions = (config, options) => edited(config, "asyncWeave()", `asyncWeave(${options})`);
export const editorPlace = (file, line, column) => `${file}:${line}:${column}`;
export const typeScriptPlace = (file, line, column) => `${file}(${line},${column})`;
const rollupPlace = (file, line, column) => `${file} (${line}:${column - 1})`;

const jest = (isolatedModules) =>
  testRunner({
    name: `Jest with isolatedModules ${isolatedModules ? "on" : "off"}`,
    load: "require",
    config: snippet("Jest"),
    configForJavaScript: edited(snippet("Jest"), String.raw`"\\.[cm]?tsx?$"`, String.raw`"/src/.*\\.[cm]?[jt]sx?$"`),
    withOptions: (config, options) =>
      edited(config, '"async-weave/jest"', `{ path: "async-weave/jest", options: ${options} }`),
    packages: ["jest", "ts-jest", "typescript"],
    compilerOptions: { isolatedModules, module: "commonjs" },
    command: [bin("jest", "bin/jest.js"), "--runInBand", "--cacheDirectory=.cache", "--testTimeout=100000"],
    errorPlace: editorPlace,
    // For an isolated module, ts-jest hands TypeScript the mark as text, which moves the columns of the first line.
    countsByteOrderMark: isolatedModules,
    place: typeScriptPlace,
  });

const webpack = compiler({
  name: "webpack",
  config: snippet("webpack"),
  withOptions: withPluginOptions,
  files: { "webpack-command.js": WEBPACK_COMMAND },
  packages: ["webpack", "ts-loader", "typescript"],
  command: ["webpack-command.js"],
  main: "dist/main.cjs",
  place: editorPlace,
});

/** `place` is how the tool prints a position, given as an editor shows it; `errorPlace`, if errors differ. */
export const tools = {
  tspc: compiler({
    name: "ts-patch",
    config: {},
    packages: ["typescript", "ts-patch"],
    compilerOptions: { module: "nodenext", moduleResolution: "nodenext", ...pluginEntry() },
    command: [bin("ts-patch", "bin/tspc.js")],
    place: typeScriptPlace,
  }),
  esbuild: compiler({
    name: "esbuild",
    config: snippet("esbuild"),
    withOptions: withPluginOptions,
    packages: ["esbuild"],
    command: ["build.js"],
    place: (file, line, column, lineText) => `${file}:${line}:${Buffer.byteLength(lineText.slice(0, column - 1))}`,
  }),
  vite: compiler({
    name: "Vite",
    config: snippet("Vite and Vitest"),
    withOptions: withPluginOptions,
    packages: ["vite"],
    command: [bin("vite", "bin/vite.js"), "build", "--ssr", "src/main.ts", "--sourcemap"],
    keepsStandardDecorators: true,
    place: editorPlace,
  }),
  vitest: testRunner({
    name: "Vitest",
    load: "import",
    config: snippet("Vite and Vitest"),
    withOptions: withPluginOptions,
    packages: ["vite", "vitest"],
    command: [bin("vitest", "vitest.mjs"), "--globals", "--maxWorkers=1"],
    keepsStandardDecorators: true,
    place: editorPlace,
  }),
  rollup: compiler({
    name: "Rollup",
    config: snippet("Rollup"),
    withOptions: withPluginOptions,
    packages: ["rollup-plugin-esbuild"],
    importName: String,
    lacksTypeScriptMetadata: true,
    command: [bin("rollup", "dist/bin/rollup"), "-c"],
    place: rollupPlace,
  }),
  rollupTypeScript: compiler({
    name: "Rollup with its TypeScript plugin",
    config: snippet("With @rollup/plugin-typescript"),
    packages: ["@rollup/plugin-typescript", "typescript", "ts-patch", "tslib"],
    compilerOptions: pluginEntry(),
    command: [bin("rollup", "dist/bin/rollup"), "-c"],
    place: typeScriptPlace,
    errorPlace: (file, line, column) => `${file} (${line}:${column})`,
  }),
  rolldown: compiler({
    name: "Rolldown",
    config: snippet("Rolldown"),
    withOptions: withPluginOptions,
    packages: [],
    command: [bin("rolldown", "bin/cli.mjs"), "-c"],
    keepsStandardDecorators: true,
    place: rollupPlace,
    errorPlace: (file, line, column) => editorPlace(file, line, column - 1),
  }),
  webpack,
  loader: {
    ...webpack,
    name: "The loader in webpack",
    config: edited(
      edited(webpack.config, "asyncWeave()", ""),
      "rules: [",
      'rules: [{ include: /src/, enforce: "pre", loader: "async-weave/loader" }, ',
    ),
    withOptions: (config, options) => edited(config, 'enforce: "pre"', `enforce: "pre", options: ${options}`),
  },
  jest: jest(false),
  jestIsolated: jest(true),
};

/** The `compilerOptions` of a tsconfig on the page. */
export function pluginEntry(heading = "ts-patch") {
  return new Function(`return (${snippet(heading)["tsconfig.json"]})`)().compilerOptions;
}

export function tsconfigFor(tool, compilerOptions) {
  return {
    compilerOptions: {
      target: "es2022",
      module: "esnext",
      moduleResolution: "bundler",
      lib: ["es2023", "esnext.decorators", "webworker"],
      types: [],
      strict: true,
      skipLibCheck: true,
      sourceMap: true,
      rootDir: "src",
      outDir: "dist",
      ...tool.compilerOptions,
      ...compilerOptions,
    },
    include: ["src"],
  };
}

/**
 * A project that `tool` builds. A program is `{ path, output }`: its entry under src/, and what it should print.
 * `options` is the text of the plugin's options. The folder's name has a space, as many people's do.
 */
export function createToolProject(tool, { files, programs, compilerOptions, options, packages = [] }) {
  const project = createProject(
    {
      "tsconfig.json": tsconfigFor(tool, compilerOptions),
      ...(options ? tool.withOptions(tool.config, options) : tool.config),
      ...tool.files,
      ...tool.harness(programs),
      ...files,
    },
    { packages: [...tool.packages, ...packages], prefix: "my project" },
  );
  for (const [name, folder] of Object.entries(tool.links ?? {})) project.link(name, folder);
  // Tools are linked in from the checkout, so they would not find this package beside them, as they do when installed.
  const env = { NODE_PATH: project.path("node_modules"), ...ownPatchCache(project) };
  return {
    ...project,
    env,
    async build(...args) {
      const results = ["dist", ...programs.map((_, index) => `printed-${index}.txt`)].map((name) => project.path(name));
      for (const path of results.filter(existsSync)) rmSync(path, { recursive: true });
      const result = await run(tool.node ?? process.execPath, [...tool.command, ...args], {
        cwd: project.directory,
        env,
        timeout: 400_000,
      });
      return { ...result, output: stripVTControlCharacters(result.output) };
    },
    printed: (program = programs[0]) => tool.printed(project, programs.indexOf(program)),
  };
}
