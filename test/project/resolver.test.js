// Our resolver beside TypeScript's own, on one tree of files under many options.
import assert from "node:assert/strict";
import { realpathSync } from "node:fs";
import { relative } from "node:path";
import { it } from "node:test";
import ts6 from "typescript";
import ts5 from "typescript5";
import { createProject } from "../support/project.js";
import { importSource } from "../support/source.js";

const { Surroundings } = await importSource("transformer/project/surroundings.ts");

const empty = (folder, names) => Object.fromEntries(names.split(/\s+/).map((name) => [`${folder}/${name}`, ""]));
const dependency = (name, manifest, names) => ({
  [`node_modules/${name}/package.json`]: { name, ...manifest },
  ...empty(`node_modules/${name}`, names),
});

const TREE = {
  ...empty(
    "src",
    `a.ts a.js a.server.ts b.tsx c.mts d.cts e.js e.d.ts f.jsx mail.service.ts only.server.ts folder.ts folder/index.ts
     inner/index.tsx lib/one.ts lib/deep/two.ts dev.ts node.ts required.ts imported.ts index.ts typed/entry.ts`,
  ),
  "src/typed/package.json": { types: "entry.ts", main: "absent.js" },
  ...empty("generated", "made.ts a.ts"),
  ...empty("dist", "a.js a.d.ts"),
  ...dependency("fields", { types: "src/index.ts", main: "lib/index.js" }, "src/index.ts lib/index.js lib/sub.d.ts"),
  ...dependency("typings", { typings: "types/main", main: "index.js" }, "types/main.d.ts index.js"),
  ...dependency("beside", { main: "lib" }, "lib/index.js lib/index.d.ts"),
  ...dependency("plain", {}, "index.js"),
  ...dependency("@scope/untyped", {}, "index.js"),
  ...dependency("@types/scope__untyped", {}, "index.d.ts"),
  ...dependency(
    "versions",
    { types: "index.d.ts", typesVersions: { "<4.0": { "*": ["old/*"] }, ">=4.2": { "*": ["new/*"] } } },
    "index.d.ts old/index.d.ts new/index.d.ts new/sub.d.ts",
  ),
  ...dependency(
    "@scope/dual",
    {
      types: "legacy.d.ts",
      exports: {
        ".": { development: "./src/index.ts", import: "./index.mjs", require: "./index.cjs" },
        "./typed": { "types@<4": "./legacy.d.ts", "types@>=5.0": "./src/index.ts", default: "./index.mjs" },
        "./late": { default: "./plain.js", types: "./legacy.d.ts" },
        "./parts/*": ["./absent/*.js", "./src/*.js"],
        "./parts/*.js": "./src/*.ts",
      },
    },
    "src/index.ts src/part.ts index.mjs index.d.mts index.cjs index.d.cts legacy.d.ts plain.js",
  ),
  ...empty("packages/linked", "src/index.ts"),
  "packages/linked/package.json": { exports: { types: "./src/index.ts", default: "./dist/index.js" } },
};

const MANIFEST = {
  name: "@own/app",
  exports: { ".": "./dist/index.js", "./lib/*": { types: "./declared/lib/*.d.ts", default: "./dist/lib/*.js" } },
  imports: {
    "#out/*": "./dist/*",
    "#out/deep/*": "./dist/lib/deep/*.js",
    "#src/*": "./src/*.js",
    "#custom": { development: "./src/dev.ts", node: "./src/node.js", default: "./src/a.js" },
    "#mode": { require: "./src/required.js", import: "./src/imported.js" },
    "#typed": { types: "./src/a.ts", default: "./absent.js" },
    "#package": "fields",
  },
};

const SPECIFIERS =
  `./a ./a.js ./a.ts ./b ./b.js ./b.jsx ./c.mjs ./d.cjs ./e ./e.js ./f.jsx ./mail.service ./mail.service.js
  ./only ./only.js ./folder ./folder/ ./inner . ./typed ./made ./made.js ../generated/b.js ~/one ~/one.js ~/deep/two.js exact
  lib/one.js #out/a.js #out/c.mjs #out/b.js #out/deep/two #src/a #src/lib/one #custom #mode #typed #package @own/app
  @own/app/lib/one fields fields/lib/sub fields/lib/sub.js typings beside plain @scope/untyped versions versions/sub
  @scope/dual @scope/dual/typed @scope/dual/late @scope/dual/parts/part @scope/dual/parts/part.js linked`.split(/\s+/);

const MODULES = [
  { module: "nodenext" },
  { module: "node16" },
  { module: "preserve" },
  { module: "esnext", moduleResolution: "bundler" },
  { module: "commonjs", moduleResolution: "node10" },
];
const EXTRAS = [
  {},
  { rootDir: "src", outDir: "dist", declarationDir: "declared" },
  { customConditions: ["development"] },
  { rootDirs: ["src", "generated"] },
  { moduleSuffixes: [".server", ""] },
  { paths: { "~/*": ["./absent/*", "./src/lib/*"], exact: ["./src/b.tsx"], "*": ["./absent/*"] } },
  { baseUrl: "src" },
];

function* resolutionsOf(ts, project) {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: assert.fail };
  const { options } = ts.getParsedCommandLineOfConfigFile(project.path("tsconfig.json"), {}, host);
  const cache = ts.createModuleResolutionCache(project.directory, String, options);
  const followsNode = options.module >= ts.ModuleKind.Node16 && options.module <= ts.ModuleKind.NodeNext;
  for (const importer of ["main.ts", ...(followsNode ? ["main.cts"] : [])].map((name) => project.path("src", name))) {
    const mode = ts.getImpliedNodeFormatForFile(importer, undefined, ts.sys, options);
    for (const specifier of SPECIFIERS) {
      const { resolvedModule } = ts.resolveModuleName(specifier, importer, options, ts.sys, cache, undefined, mode);
      if (resolvedModule) yield [importer, specifier, realpathSync(resolvedModule.resolvedFileName)];
    }
  }
}

for (const ts of [ts5, ts6]) {
  it(`finds every file that TypeScript ${ts.versionMajorMinor} finds`, () => {
    const project = createProject({ ...TREE, "package.json": { ...MANIFEST, type: "module" } });
    project.link("linked", project.path("packages/linked"));
    const shown = (file) => file && relative(project.directory, file);
    const [differences, resolved] = [[], new Set()];
    for (const compilerOptions of MODULES.flatMap((module) => EXTRAS.map((extra) => ({ ...module, ...extra })))) {
      project.write({ "tsconfig.json": { compilerOptions, include: ["src"] } });
      const scope = new Surroundings({}).scopeFor(project.path("src/main.ts"));
      for (const [importer, specifier, expected] of resolutionsOf(ts, project)) {
        resolved.add(specifier);
        // Where TypeScript finds source, the search for annotations must too.
        for (const method of /(?<!\.d)\.[cm]?tsx?$/.test(expected) ? ["resolveTypes", "resolve"] : ["resolveTypes"]) {
          const found = scope[method](importer, specifier);
          const call = `${method}(${shown(importer)}, ${specifier}) under ${JSON.stringify(compilerOptions)}`;
          if (found !== expected) differences.push(`${call}: ${shown(found)}, not ${shown(expected)}`);
        }
      }
    }
    assert.deepEqual(differences, []);
    assert.deepEqual(
      SPECIFIERS.filter((specifier) => !resolved.has(specifier)),
      [],
    );
  });
}
