// The plugin for Rollup and for Rolldown. Either entry point works in both, as plugins are shared between the two.
import { existsSync } from "node:fs";
import type { Plugin, PluginContext } from "rollup";
import { createRollupPlugin } from "unplugin";
import { HELPERS_MODULE } from "../analysis/plan.js";
import { readWeaveOptions, type WeaveOptions } from "../options.js";
import { readSource } from "../source-text.js";
import { createWeaver } from "./bundler-weaver.js";
import { reportToRollup } from "./rollup-report.js";
import { weave } from "./weave.js";

/** `@rollup/plugin-typescript` reads files itself, so every other plugin gets its output and never the source. */
function findCompiledSource(fileName: string, code: string, options: WeaveOptions): string | undefined {
  if (code.includes(HELPERS_MODULE) || !existsSync(fileName)) return undefined;
  const source = readSource(fileName);
  if (source === code.replace(/^\uFEFF/, "") || !weave(source, { ...options, fileName }).code.includes(HELPERS_MODULE))
    return undefined;
  return (
    "@rollup/plugin-typescript compiled this file before async-weave/rollup could weave it. Give that plugin " +
    'ts-patch\'s compiler and add { "transform": "async-weave/transformer" } to "plugins" in tsconfig.json, ' +
    "or compile with rollup-plugin-esbuild."
  );
}

export function createPlugin(owner: string, options: WeaveOptions | undefined): { name: string } {
  const given = readWeaveOptions(owner, options);
  let hasTypeScriptPlugin = false;
  const weaver = createWeaver(given, {
    root: () => process.cwd(),
    bundles: () => true,
    report: (context, diagnostics) =>
      reportToRollup(context, diagnostics, ({ code, message }) => `${code}: ${message}`),
    // Outside watch mode, Rollup's cache ignores watch files. It never reuses a transform that used the plugin's cache.
    // Rolldown has neither cache.
    onDependencies: (context, fileName) => (context as unknown as Partial<PluginContext>).cache?.set(fileName, true),
    findConflict: (_context, { fileName, text }) =>
      hasTypeScriptPlugin ? findCompiledSource(fileName, text, given) : undefined,
  });
  return createRollupPlugin(() => ({
    ...weaver,
    rollup: {
      buildStart({ plugins }) {
        weaver.buildStart();
        hasTypeScriptPlugin = plugins.some(({ name }) => name === "typescript");
      },
    },
  }))() as Plugin;
}
