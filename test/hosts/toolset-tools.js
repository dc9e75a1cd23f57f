// The tools that come from test/toolsets/compilers, in the form of those in tools.js.
import { join } from "node:path";
import { findNode } from "../../scripts/node-version.js";
import { toolset } from "../support/toolsets.js";
import { edited, snippet } from "./page.js";
import { compiler, editorPlace, testRunner, tools, withPluginOptions } from "./tools.js";

const modules = join(await toolset("compilers"), "node_modules");
const links = (...names) => Object.fromEntries(names.map((name) => [name, join(modules, name)]));

const withEntryOptions = (entry) => (config, options) => edited(config, `"${entry}"`, `["${entry}", ${options}]`);

const jest = (entry, tool) =>
  testRunner({
    load: "require",
    withOptions: withEntryOptions(entry),
    packages: ["jest"],
    compilerOptions: { module: "commonjs" },
    command: tools.jest.command,
    place: editorPlace,
    ...tool,
  });

/** For the decorators that are not ours. */
const babelConfigWithDecorators = edited(
  snippet("Babel"),
  "plugins: [",
  'plugins: [["@babel/plugin-proposal-decorators", { version: "2023-11" }], ',
);

export const swcJest = jest("async-weave/swc-jest", {
  name: "Jest with SWC",
  config: snippet("Jest with SWC"),
  files: {
    ".swcrc": {
      jsc: {
        parser: { syntax: "typescript", decorators: true },
        transform: { legacyDecorator: true },
        target: "es2022",
      },
    },
  },
  links: links("@swc"),
  lacksTypeScriptMetadata: true,
});

export const babelJest = jest("async-weave/babel", {
  name: "Jest with Babel",
  config: snippet("Jest with Babel"),
  files: snippet("Babel"),
  links: links("@babel"),
});

export const babel = compiler({
  name: "Babel",
  config: edited(babelConfigWithDecorators, "{ targets:", "{ modules: false, targets:"),
  withOptions: withEntryOptions("async-weave/babel"),
  packages: [],
  links: links("@babel"),
  command: [join(modules, "@babel/cli/bin/babel.js"), ..."src -d dist -x .ts --ignore **/*.d.ts -s true".split(" ")],
  lacksTypeScriptMetadata: true,
  place: editorPlace,
});

const bundler = (name, path, tool) =>
  compiler({
    name,
    config: snippet(name),
    withOptions: withPluginOptions,
    files: { "package.json": { type: "module", dependencies: { "async-weave": "*" } } },
    packages: [],
    node: findNode(24),
    command: [join(modules, name, path)],
    ...tool,
  });

export const tsdown = bundler("tsdown", "dist/run.mjs", { main: "dist/main.mjs", place: tools.rolldown.place });
export const tsup = bundler("tsup", "dist/cli-default.js", { place: tools.esbuild.place });

export const tsNode = join(modules, "ts-node/dist/bin.js");
