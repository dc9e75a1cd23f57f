// `node --import async-weave/register app.ts`: weaves and compiles each file as Node loads it.
import Module from "node:module";
import { resolve } from "node:path";
import { isMainThread } from "node:worker_threads";
import { cacheFolderFor } from "../loader/disk-cache.js";
import { initialize, load, resolveSync } from "../loader/import-hooks.js";
import { hookRequire } from "../loader/require-hooks.js";
import { ownUrl } from "../toolchain/own-url.js";

const tsconfig = process.env.ASYNC_WEAVE_TSCONFIG;
const options = {
  tsconfig: tsconfig ? resolve(tsconfig) : undefined,
  cacheFolder: cacheFolderFor(process.env.ASYNC_WEAVE_CACHE),
  // A worker loads files that the main thread has already warned about.
  printsWarnings: isMainThread,
};
const { registerHooks } = Module as { registerHooks?: (hooks: object) => unknown };

process.setSourceMapsEnabled(true);
hookRequire(initialize(options), !!registerHooks);
if (registerHooks) registerHooks({ resolve: resolveSync, load });
else Module.register("../loader/import-hooks.js", { parentURL: ownUrl(), data: options });
