import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import type { Plugin as EsbuildPlugin } from "esbuild";
import { createRolldownPlugin, createVitePlugin } from "unplugin";
import type { Plugin, ViteDevServer } from "vite";
import { ignore } from "../../runtime/support/platform.js";
import { formatDiagnostic } from "../diagnostics.js";
import { fromRoot, readWeaveOptions, type WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable, readSource } from "../source-text.js";
import { findPackage, folderOfCommand, requireVersion } from "../toolchain/installed.js";
import { type Bundler, createWeaver } from "./bundler-weaver.js";
import { reportToRollup } from "./rollup-report.js";
import { weaveFile, withInlineMap } from "./weave-file.js";

/** A dev server keeps the transformed text of a changed module's importers, watch files or not. Ours may be stale. */
function invalidateDependents(server: ViteDevServer, dependenciesOf: ReadonlyMap<string, readonly string[]>): void {
  server.watcher.prependListener("all", (_event: string, changed: string) => {
    for (const [fileName, dependencies] of dependenciesOf) {
      if (!dependencies.includes(resolve(changed))) continue;
      // Before Vite 6, the server has one graph and no environments.
      for (const { moduleGraph } of server.environments ? Object.values(server.environments) : [server]) {
        moduleGraph.onFileChange(fileName.replaceAll("\\", "/"));
      }
    }
  });
}

/** Before Vite 8, the dependency optimiser is esbuild. */
function forEsbuildOptimiser(createProject: () => Project): EsbuildPlugin {
  return {
    name: "async-weave",
    setup(build) {
      let project: Project | undefined;
      build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: "file" }, ({ path }) => {
        if (!isWeavable(path) || !existsSync(path)) return undefined;
        const { output } = weaveFile(path, readSource(path), () => (project ??= createProject()));
        return (
          output && { contents: withInlineMap(basename(path), output), loader: /\.[cm]?ts$/.test(path) ? "ts" : "tsx" }
        );
      });
    },
  };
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
  const optimiserOptions = (usesRolldown: boolean): object =>
    usesRolldown
      ? {
          rolldownOptions: {
            plugins: [createRolldownPlugin(() => createWeaver(given, { ...bundler, report: ignore }))()],
          },
        }
      : { esbuildOptions: { plugins: [forEsbuildOptimiser(() => new Project(fromRoot(given, root)))] } };

  return createPlugin({
    // Web workers and the optimiser are builds of their own, which do not get the project's plugins.
    config(config) {
      // Before Vite 7, this hook has no context.
      const { viteVersion, rolldownVersion } = (this as typeof this | undefined)?.meta ?? {};
      const version = viteVersion ?? findPackage("vite", [folderOfCommand(), resolve(config.root ?? ".")])?.version;
      if (version) requireVersion("async-weave/vite", "Vite", version, "5.0");
      return { worker: { plugins: () => [createPlugin()] }, optimizeDeps: optimiserOptions(!!rolldownVersion) };
    },
    configResolved(config) {
      root = config.root;
      isBuild = config.command === "build";
    },
    configureServer: (server) => invalidateDependents(server, dependenciesOf),
  });
}
