// Reads fixtures/. The layout of a case is described in CONTRIBUTING.md.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createProject, root } from "./project.js";

const EXPECTATION = /^(?:expected\.(?:ast|text)\.js|output\.txt|diagnostics\.txt|fixture\.json)$/;

function readFixture(name) {
  const directory = join(root, "fixtures", name);
  const read = (file) => (existsSync(join(directory, file)) ? readFileSync(join(directory, file), "utf8") : undefined);
  const sourceNames = readdirSync(directory).filter((file) => !EXPECTATION.test(file));
  return {
    name,
    directory,
    sources: Object.fromEntries(sourceNames.map((file) => [file, read(file)])),
    /** What the program prints. A case whose build fails has none. */
    output: read("output.txt"),
    dialects: ["standard", "legacy"],
    modules: ["module", "commonjs"],
    compilerOptions: {},
    ...JSON.parse(read("fixture.json") ?? "{}"),
  };
}

export const fixtures = readdirSync(join(root, "fixtures"), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map((entry) => readFixture(entry.name));

export function compilerOptionsFor(fixture, dialect) {
  return {
    target: "es2022",
    module: "nodenext",
    lib: ["es2023", "esnext.decorators"],
    types: [],
    strict: true,
    skipLibCheck: true,
    rootDir: "src",
    outDir: "out",
    experimentalDecorators: dialect === "legacy",
    plugins: [{ transform: "async-weave/transformer", ...fixture.pluginOptions }],
    ...fixture.compilerOptions,
  };
}

/** The case as a project: its sources in src/, with src/input.ts as the program, and a tsconfig that emits to out/. */
export function createFixtureProject(fixture, { dialect, module = "module", compilerOptions, packages = [] }) {
  return createProject(
    {
      "package.json": { type: module },
      "tsconfig.json": {
        compilerOptions: { ...compilerOptionsFor(fixture, dialect), ...compilerOptions },
        include: ["src"],
      },
      "src/globals.d.ts": readFileSync(join(root, "fixtures/globals.d.ts"), "utf8"),
      ...Object.fromEntries(Object.entries(fixture.sources).map(([file, text]) => [`src/${file}`, text])),
    },
    { packages: ["reflect-metadata", ...packages], prefix: fixture.name },
  );
}
