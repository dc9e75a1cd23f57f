import { resolve } from "node:path";
import { createRolldownPlugin, createVitePlugin } from "unplugin";
import type { Plugin, ViteDevServer } from "vite";
import { ignore } from "../../runtime/support/platform.js";
import { formatDiagnostic } from "../diagnostics.js";
import { readWeaveOptions, type WeaveOptions } from "../options.js";
import { type Bundler, createWeaver } from "./bundler-weaver.js";
import { reportToRollup } from "./rollup-report.js";

/** A dev server keeps the transformed text of a changed module's importers, watch files or not. Ours may be stale. */
function invalidateDependents(server: ViteDevServer, dependenciesOf: ReadonlyMap<string, readonly string[]>): void {
  server.watcher.prependListener("all", (_event: string, changed: string) => {
    for (const [fileName, dependencies] of dependenciesOf) {
      if (!dependencies.includes(resolve(changed))) continue;
      for (const { moduleGraph } of Object.values(server.environments)) {
        moduleGraph.onFileChange(fileName.replaceAll("\\", "/"));
      }
    }
  });
}

/** The plugin for Vite and Vitest. It runs before Vite's own TypeScript transform, wherever it is listed. */
export default function asyncWeave(options?: WeaveOptions): { name: string } {
  const given = readWeaveOptions("async-weave/vite", options);
  const dependenciesOf = new Map<string, readonly string[]>();
  let root = process.cwd();
  let isBuild = false;
  const bundler: Bundler = {
    root: () => root,
    bundles: () => isBuild,
    // The place goes in the message too, as Vite's build drops that of a warning, and Vitest that of an error.
    report: (context, diagnostics) => reportToRollup(context, diagnostics, formatDiagnostic),
    onDependencies: (_context, fileName, dependencies) => dependenciesOf.set(fileName, dependencies),
  };
  const createPlugin = (vite: Partial<Plugin> = {}): Plugin =>
    createVitePlugin(() => ({ ...createWeaver(given, bundler), vite }))() as Plugin;
  // The dependency optimiser must find the import that weaving adds, or the page reloads when it turns up. It also
  // bundles installed packages that ship TypeScript. It is silent, as the server reports the project's own files.
  const forOptimiser = createRolldownPlugin(() => createWeaver(given, { ...bundler, report: ignore }))();

  return createPlugin({
    // Web workers and the optimiser are builds of their own, which do not get the project's plugins.
    config: () => ({
      worker: { plugins: () => [createPlugin()] },
      optimizeDeps: { rolldownOptions: { plugins: [forOptimiser] } },
    }),
    configResolved(config) {
      root = config.root;
      isBuild = config.command === "build";
    },
    configureServer: (server) => invalidateDependents(server, dependenciesOf),
  });
}
