import { readdirSync } from "node:fs";
import { join } from "node:path";
import { createApp } from "../cli/command.js";
import { run } from "../support/project.js";

/** Reports, as the program ends, whether it loaded the parser or a compiler. It sees both if the program is CommonJS. */
const SPY = `process.on("exit", () => {
  if (Object.keys(require.cache).some((path) => /oxc-parser|node_modules.(esbuild|typescript)/.test(path))) console.log("compiled");
});`;

/** A project with a cache of its own. `start` runs its main file through the loader. */
export function createCachedApp(files, { packages = ["esbuild"], compilerOptions } = {}) {
  const project = createApp({ "spy.cjs": SPY, ...files }, { packages, compilerOptions });
  const folder = project.path("cache", `async-weave-cache-${process.geteuid?.() ?? "user"}`);
  const start = (env, args = ["--import", "async-weave/register", "src/main.ts"]) =>
    run(process.execPath, args, { cwd: project.directory, env: { ASYNC_WEAVE_CACHE: "cache", ...env } });
  return {
    ...project,
    folder,
    start,
    startWatched: (env) =>
      start(env, ["-r", "./spy.cjs", "-r", "async-weave/register", "-e", 'require("./src/main.ts")']),
    entries: () => readdirSync(folder).flatMap((name) => (name === "swept" ? [] : join(folder, name))),
  };
}
