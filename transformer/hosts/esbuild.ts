import { resolve } from "node:path";
import type { OnLoadResult, Plugin, PluginBuild } from "esbuild";
import { problemWithSetUp } from "../diagnostics.js";
import { readWeaveOptions, type WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable, readSource } from "../source-text.js";
import { CompilerNotFoundError } from "../toolchain/errors.js";
import { requireDependency } from "../toolchain/own-url.js";
import type * as Bun from "./bun.js";
import { MAY_BE_WOVEN } from "./esbuild/filter.js";
import { KeptResults } from "./esbuild/kept-results.js";
import { BuildWeaver, isLoadedAsCode, type WovenFile } from "./esbuild/load.js";
import { findSetUpCalls } from "./esbuild/set-up-calls.js";
import {
  addToResult,
  buildWorkerBundle,
  innerBuildOf,
  type WorkerBuild,
  workerBundleName,
} from "./esbuild/worker-bundle.js";

const NAME = "async-weave";

/** Older ones can turn a class with a static block, as the runtime has, into code that throws as it loads. */
const OLDEST_ESBUILD = "0.18.20";

function checkVersion({ esbuild }: Partial<PluginBuild>): void {
  const rank = (version = "0"): number => version.split(".", 3).reduce((sum, part) => sum * 1000 + parseInt(part), 0);
  if (rank(esbuild?.version) >= rank(OLDEST_ESBUILD)) return;
  throw new CompilerNotFoundError(
    `async-weave/esbuild needs esbuild ${OLDEST_ESBUILD} or later, but this build runs ${esbuild?.version ?? "an older one"}. ` +
      "Update it, or the tool that brings it: npm install --save-dev esbuild@latest",
  );
}

function setUp(build: PluginBuild, given: WeaveOptions, kept: KeptResults<WovenFile>): void {
  checkVersion(build);
  const { initialOptions: options } = build;
  const inner = innerBuildOf(build);
  const configured = given.tsconfig ?? options.tsconfig;
  const tsconfig = configured && resolve(options.absWorkingDir ?? ".", configured);
  let project: Project | undefined;
  let weaver: BuildWeaver | undefined;
  let bundleName: string | undefined;
  let worker: Promise<WorkerBuild> | undefined;
  // With a cache, esbuild gives a property one name in every output, which the worker bundle can then share.
  if (options.mangleProps && workerBundleName(options)) options.mangleCache ??= {};

  build.onStart(() => {
    bundleName = inner?.bundleName ?? workerBundleName(options);
    worker = undefined;
    project = undefined;
    weaver = undefined;
  });

  function createWeaver(): BuildWeaver {
    const host = options.bundle ? { bundle: bundleName ?? (true as const) } : {};
    const isLastPlugin = options.plugins?.at(-1)?.name === NAME;
    project = new Project({ ...given, tsconfig }, host);
    return new BuildWeaver(project, options, kept, isLastPlugin);
  }

  function load(path: string): OnLoadResult | undefined | Promise<OnLoadResult | undefined> {
    weaver ??= createWeaver();
    const text = readSource(path);
    const result = weaver.load(path, text);
    if (inner?.survey) {
      const calls = findSetUpCalls(path, text);
      if (calls.size) inner.survey.setUps.set(path, calls);
      if (result) for (const [id, method] of weaver.portable) inner.survey.methods.set(id, method.path);
    }
    if (inner || worker || !bundleName || !weaver.portable.size) return result;
    return (worker = buildWorkerBundle(build, bundleName)).then(() => result);
  }

  build.onLoad({ filter: MAY_BE_WOVEN, namespace: "file" }, (args) => {
    try {
      return isWeavable(args.path) && isLoadedAsCode(args, options) ? load(args.path) : undefined;
    } catch (error) {
      const { code, message } = problemWithSetUp(error);
      // esbuild may not read this tsconfig itself, and a watcher must see the fix.
      const watchFiles = [...(project?.configFilesFor(args.path) ?? []), ...(tsconfig ? [tsconfig] : [])];
      return { errors: [{ text: `${code}: ${message}` }], watchFiles };
    }
  });
  build.onEnd(async (result) => (worker && !result.errors.length ? addToResult(result, await worker) : undefined));
}

/** `Bun.build` takes esbuild's plugins, but has little of what this one needs. */
function isBun(build: PluginBuild): boolean {
  return "config" in build && !!process.versions.bun;
}

function setUpForBun(build: PluginBuild, given: WeaveOptions): void {
  (requireDependency("../hosts/bun.js") as typeof Bun).default(given).setup(build as never);
}

/** The esbuild plugin. A bundle for Node that has portable methods gets a worker bundle beside it. */
export default function asyncWeave(options?: WeaveOptions): Plugin {
  const given = readWeaveOptions("async-weave/esbuild", options);
  const kept = new KeptResults<WovenFile>();
  return { name: NAME, setup: (build) => (isBun(build) ? setUpForBun(build, given) : setUp(build, given, kept)) };
}
