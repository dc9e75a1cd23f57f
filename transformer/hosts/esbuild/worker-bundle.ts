// Builds the file that threads load: the portable methods' modules, built as the program is, without its entry points.
import { createHash } from "node:crypto";
import { dirname, join, parse, resolve } from "node:path";
import type { BuildFailure, BuildOptions, BuildResult, OnEndResult, Plugin, PluginBuild } from "esbuild";
import { type Survey, writeWorkerEntry } from "./worker-entry.js";

/** What the plugin is told when it is set up for one of the builds that it started itself. */
export interface InnerBuild {
  readonly bundleName: string;
  readonly survey: Survey | undefined;
}

const INNER = Symbol.for("async-weave:inner-build");

export function innerBuildOf(build: PluginBuild): InnerBuild | undefined {
  return (build as { [INNER]?: InnerBuild })[INNER];
}

function isEsm({ format, platform }: BuildOptions): boolean {
  return format === "esm" || (!format && platform === "neutral");
}

/** The worker bundle's file name, or `undefined` if the build is not one that can have threads. */
export function workerBundleName(options: BuildOptions): string | undefined {
  const { bundle, platform = "browser", outfile, outdir, entryPoints } = options;
  if (!bundle || platform === "browser") return undefined;
  const extension = isEsm(options) ? "mjs" : "cjs";
  if (outfile) return `${parse(outfile).name}.worker.${extension}`;
  if (!outdir) return undefined;
  // Several builds can share a folder. The checkout's own path is left out, so the name is the same on any machine.
  const checkout = JSON.stringify(options.absWorkingDir ?? process.cwd()).slice(1, -1);
  const identity = JSON.stringify(entryPoints ?? options.stdin?.contents ?? "").replaceAll(checkout, "");
  return `async-weave-${createHash("sha256").update(identity).digest("hex").slice(0, 8)}.worker.${extension}`;
}

/** The plugin for an inner build. It has already changed the options, and its `onEnd` is about the program's build. */
function reuse(plugin: Plugin, options: BuildOptions, inner: InnerBuild): Plugin {
  const copy = (value: unknown): unknown =>
    Array.isArray(value) ? [...value] : value?.constructor === Object ? { ...value } : value;
  const initialOptions = Object.fromEntries(Object.entries(options).map(([key, value]) => [key, copy(value)]));
  return {
    name: plugin.name,
    setup: (build) => plugin.setup({ ...build, initialOptions, onEnd() {}, [INNER]: inner } as PluginBuild),
  };
}

export type WorkerBuild = BuildResult | BuildFailure;

/** Runs before the program's files are written, so that a plugin that empties the output folder does no harm. */
export async function buildWorkerBundle(
  { esbuild, initialOptions: options }: PluginBuild,
  bundleName: string,
): Promise<WorkerBuild> {
  const cwd = options.absWorkingDir ?? process.cwd();
  const folder = resolve(cwd, options.outfile ? dirname(options.outfile) : options.outdir!);
  const run = (changes: BuildOptions, survey?: Survey): Promise<BuildResult> =>
    esbuild.build({
      ...options,
      ...changes,
      logLevel: "silent",
      metafile: true,
      plugins: options.plugins!.map((plugin) => reuse(plugin, options, { bundleName, survey })),
    });
  try {
    const survey: Survey = { methods: new Map(), setUps: new Map() };
    const { metafile, mangleCache } = await run({ write: false }, survey);
    return await run({
      stdin: { contents: writeWorkerEntry(survey, metafile!, cwd, folder), resolveDir: cwd, sourcefile: "worker" },
      outfile: join(folder, bundleName),
      format: isEsm(options) ? "esm" : "cjs",
      splitting: false,
      // Arguments cross between the two bundles, so their properties must have the same names in both.
      mangleCache,
      entryPoints: undefined,
      entryNames: undefined,
      outdir: undefined,
      outExtension: undefined,
      globalName: undefined,
      footer: undefined,
    });
  } catch (error) {
    if (Array.isArray((error as BuildFailure).errors)) return error as BuildFailure;
    throw error;
  }
}

/** Adds the worker bundle to the result of the program's build. Its warnings would repeat the program's. */
export function addToResult(result: BuildResult, worker: WorkerBuild): OnEndResult | undefined {
  if (worker instanceof Error || worker.errors.length) {
    return { errors: worker.errors.map((error) => ({ ...error, text: `In the worker bundle: ${error.text}` })) };
  }
  const written = new Set(result.outputFiles?.map(({ path }) => path));
  result.outputFiles?.push(...worker.outputFiles!.filter(({ path }) => !written.has(path)));
  for (const part of ["inputs", "outputs"] as const) {
    if (result.metafile) Object.assign(result.metafile[part], { ...worker.metafile![part], ...result.metafile[part] });
  }
  return undefined;
}
