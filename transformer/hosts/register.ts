// `node --import async-weave/register app.ts`, or `bun --preload`: weaves each file as it is loaded.
import Module from "node:module";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { getEnvironmentData, isMainThread, setEnvironmentData } from "node:worker_threads";
import { cacheFolderFor } from "../loader/disk-cache.js";
import { initialize, load, resolveSync } from "../loader/import-hooks.js";
import { hookRequire } from "../loader/require-hooks.js";
import { ownUrl, requireDependency } from "../toolchain/own-url.js";
import type * as BunHost from "./bun.js";

declare const Bun: { plugin(plugin: object): unknown };

const START_FOLDER = "async-weave:start-folder";

function registerInBun(tsconfig: string | undefined): void {
  Bun.plugin((requireDependency("../hosts/bun.js") as typeof BunHost).default({ tsconfig }));
  // In Bun, `context: false` gives the context in which the runtime was loaded, so that must not be a request's.
  requireDependency("../../runtime/helpers.js");
  // Bun's workers inherit no preload, so a thread executor hands them this file.
  Reflect.set(globalThis, Symbol.for("async-weave:preload"), fileURLToPath(ownUrl()));
}

function registerInNode(named: string | undefined): void {
  // A worker must take a relative path as the main thread did, though the program may have changed folder since.
  const start = (getEnvironmentData(START_FOLDER) as string | undefined) ?? process.cwd();
  setEnvironmentData(START_FOLDER, start);
  const tsconfig = named ? resolve(start, named) : undefined;
  const cacheFolder = cacheFolderFor(process.env.ASYNC_WEAVE_CACHE, start);
  // A worker loads files that the main thread has already warned about.
  const options = { tsconfig, cacheFolder, printsWarnings: isMainThread };
  const { registerHooks } = Module as { registerHooks?: (hooks: object) => unknown };
  process.setSourceMapsEnabled(true);
  hookRequire(initialize(options), !!registerHooks);
  if (registerHooks) registerHooks({ resolve: resolveSync, load });
  else Module.register("../loader/import-hooks.js", { parentURL: ownUrl(), data: options });
}

const named = process.env.ASYNC_WEAVE_TSCONFIG;
if (process.versions.bun) registerInBun(named ? resolve(named) : undefined);
else registerInNode(named);
