// Node spends far longer finding and linking a file than compiling it, so each entry point ships as few files.
import { readFileSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { rolldown } from "rolldown";
import { dist, root } from "./entries.js";

const sourceOf = (name) => join(root, `${name}.ts`);

/** All woven code loads these, so whatever they import goes into one file. */
const CORE_ENTRIES = new Set(["runtime/index", "runtime/helpers"].map(sourceOf));

const INPUT_OPTIONS = {
  cwd: root,
  platform: "node",
  external: (id) => !id.startsWith(".") && !isAbsolute(id),
  transform: { target: "es2022" },
  experimental: { attachDebugInfo: "none" },
  checks: { pluginTimings: false },
  onLog(level, log) {
    if (level === "warn") throw new Error(log.message);
  },
};

/**
 * Resolves the source apart from package.json, which describes dist/. Its `sideEffects` would drop an import that is
 * made for its effect, and its `type` would make CommonJS mistake the default export of a dependency that is ESM.
 */
const resolveSource = {
  name: "resolve-source",
  resolveId: (id, importer) => (importer ? join(importer, "..", id.replace(/\.js$/, ".ts")) : id),
};

/** A `.cjs` file ships unbundled, in `folder` of the output, beside the entry point that imports it. */
const copyCommonJs = (folder) => ({
  name: "copy-commonjs",
  resolveId(id, importer) {
    if (!id.endsWith(".cjs")) return null;
    this.emitFile({ type: "asset", fileName: folder + basename(id), source: readFileSync(join(importer, "..", id)) });
    return { id: `./${basename(id)}`, external: true };
  },
});

let threadScript;

/** A thread's script travels as text, so that it needs no file of ours wherever a bundler moves the package. */
async function bundleThreadScript() {
  const input = sourceOf("runtime/threads/inside/main");
  const build = await rolldown({ ...INPUT_OPTIONS, input, plugins: [resolveSource] });
  const minify = { compress: false, mangle: false };
  const { output } = await build.generate({ keepNames: true, comments: false, codeSplitting: false, minify });
  return `export const THREAD_SCRIPT = ${JSON.stringify(output[0].code)};`;
}

const provideThreadScript = {
  name: "thread-script",
  load: (id) => (id === sourceOf("runtime/threads/script") ? (threadScript ??= bundleThreadScript()) : null),
};

const NAMING_IMPORT = /^import \{ __name \} from ".*";$/m;
const NAMING_HELPER = 'const __name = (target, value) => Object.defineProperty(target, "name", { value });';

/**
 * A function that had to be renamed gets its name back from a helper. The helper must not cost a file to load, nor the
 * call keep the function in a user's bundle. No line moves and no source maps to these, so the map still holds.
 */
const lightenNaming = {
  name: "lighten-naming",
  renderChunk: (code) => ({
    code: code.replace(NAMING_IMPORT, NAMING_HELPER).replace(/^__name\(/gm, "/* @__PURE__ */ $&"),
    map: null,
  }),
};

function isInCore(id, graph) {
  const importers = new Set(graph.getModuleInfo(id)?.importers);
  for (const importer of importers) {
    if (CORE_ENTRIES.has(importer)) return true;
    for (const next of graph.getModuleInfo(importer).importers) importers.add(next);
  }
  return false;
}

const CORE_GROUP = { name: (id, graph) => (isInCore(id, graph) ? "core" : null) };

/** Every plugin analyses. Left to itself, the bundler would make a tiny file of each part that only some of them use. */
const ANALYSIS_GROUP = {
  name: "analysis",
  test: (id) => !["hosts", "emit", "loader", "cli"].some((folder) => id.startsWith(join(root, "transformer", folder))),
  minShareCount: 2,
};

function chunkFileName({ facadeModuleId, moduleIds, name }, folder) {
  if (name === "core") return "runtime/core.js";
  const isTransformer = [facadeModuleId, ...moduleIds].some((id) => id?.startsWith(join(root, "transformer")));
  return `${isTransformer ? "transformer" : "runtime"}/${folder}/[name].js`;
}

/** Makes `require("async-weave/esbuild")` the plugin itself, with every export as a property, `default` included. */
const EXPOSE_DEFAULT = `module.exports = exports.default;
for (const key of Object.keys(exports)) {
\tObject.defineProperty(module.exports, key, { value: exports[key], enumerable: true, configurable: true, writable: true });
}`;

const hasDefault = (chunk) => chunk.isEntry && chunk.exports.includes("default");

/** Writes `entries`, and their chunks into a `folder` that is this build's alone. Gives those with a default export. */
export async function bundle(format, entries, folder) {
  const hasCore = entries.some((name) => CORE_ENTRIES.has(sourceOf(name)));
  const build = await rolldown({
    ...INPUT_OPTIONS,
    input: Object.fromEntries(entries.map((name) => [name, sourceOf(name)])),
    preserveEntrySignatures: "strict",
    plugins: [provideThreadScript, copyCommonJs("runtime/"), resolveSource, lightenNaming],
  });
  const { output } = await build.write({
    dir: join(dist, format),
    format,
    chunkFileNames: hasCore ? (chunk) => chunkFileName(chunk, folder) : `transformer/${folder}/[name].js`,
    codeSplitting: { groups: [hasCore ? CORE_GROUP : ANALYSIS_GROUP] },
    sourcemap: true,
    keepNames: true,
    minify: false,
    minifyInternalExports: false,
    // A user's bundler needs the annotations to shake the core.
    comments: { annotation: true, jsdoc: false },
    exports: "named",
    esModule: true,
    // Jest cannot run import() without a flag.
    dynamicImportInCjs: false,
    footer: (chunk) => (format === "cjs" && hasDefault(chunk) ? EXPOSE_DEFAULT : ""),
  });
  return output.filter(hasDefault).map(({ name }) => name);
}

const WORKERD_FOLDER = join(root, "runtime/workerd");
const WORKERD_SUBSTITUTES = new Map([
  [sourceOf("runtime/support/requests"), sourceOf("runtime/workerd/requests")],
  [sourceOf("runtime/task/task"), sourceOf("runtime/workerd/task")],
]);

const substituteForWorkerd = {
  name: "substitute-for-workerd",
  resolveId(id, importer) {
    const source = isAbsolute(id) ? id : resolveSource.resolveId(id, importer);
    return (!importer?.startsWith(WORKERD_FOLDER) && WORKERD_SUBSTITUTES.get(source)) || source;
  },
};

/** Writes the runtime for the `workerd` export condition, with runtime/workerd/ in it. No other build has that code. */
export async function bundleForWorkerd(entries) {
  const timers = sourceOf("runtime/workerd/timers");
  const inject = { setTimeout: [timers, "setTimeout"], clearTimeout: [timers, "clearTimeout"] };
  const build = await rolldown({
    ...INPUT_OPTIONS,
    input: entries.map(sourceOf),
    transform: { ...INPUT_OPTIONS.transform, inject },
    plugins: [copyCommonJs(""), substituteForWorkerd],
  });
  await build.write({
    dir: join(dist, "workerd"),
    chunkFileNames: "chunks/[name].js",
    codeSplitting: { groups: [CORE_GROUP] },
    comments: { annotation: true, jsdoc: false },
  });
}
