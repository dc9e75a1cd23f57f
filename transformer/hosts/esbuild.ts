import { resolve } from "node:path";
import type { OnLoadResult, Plugin, PluginBuild } from "esbuild";
import { problemWithSetUp } from "../diagnostics.js";
import { readWeaveOptions, type WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable, readSource } from "../source-text.js";
import { BuildWeaver, isLoadedAsCode } from "./esbuild/load.js";
import { findSetUpCalls } from "./esbuild/set-up-calls.js";
import {
  addToResult,
  buildWorkerBundle,
  innerBuildOf,
  type WorkerBuild,
  workerBundleName,
} from "./esbuild/worker-bundle.js";

function setUp(build: PluginBuild, given: WeaveOptions): void {
  const { initialOptions: options } = build;
  const inner = innerBuildOf(build);
  const configured = given.tsconfig ?? options.tsconfig;
  const tsconfig = configured && resolve(options.absWorkingDir ?? ".", configured);
  let weaver: BuildWeaver | undefined;
  let bundleName: string | undefined;
  let worker: Promise<WorkerBuild> | undefined;
  // With a cache, esbuild gives a property one name in every output, which the worker bundle can then share.
  if (options.mangleProps && workerBundleName(options)) options.mangleCache ??= {};

  build.onStart(() => {
    bundleName = inner?.bundleName ?? workerBundleName(options);
    worker = undefined;
    weaver = undefined;
  });

  function load(path: string): OnLoadResult | undefined | Promise<OnLoadResult | undefined> {
    const host = options.bundle ? { bundle: bundleName ?? (true as const) } : {};
    weaver ??= new BuildWeaver(new Project({ ...given, tsconfig }, host), options);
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

  build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: "file" }, (args) => {
    try {
      return isWeavable(args.path) && isLoadedAsCode(args, options) ? load(args.path) : undefined;
    } catch (error) {
      const { code, message } = problemWithSetUp(error);
      return { errors: [{ text: `${code}: ${message}` }] };
    }
  });
  build.onEnd(async (result) => (worker && !result.errors.length ? addToResult(result, await worker) : undefined));
}

/** The esbuild plugin. A bundle for Node that has portable methods gets a worker bundle beside it. */
export default function asyncWeave(options?: WeaveOptions): Plugin {
  const given = readWeaveOptions("async-weave/esbuild", options);
  return { name: "async-weave", setup: (build) => setUp(build, given) };
}
