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
  if (source === code || !weave(source, { ...options, fileName }).code.includes(HELPERS_MODULE)) return undefined;
  return (
    "@rollup/plugin-typescript compiled this file before async-weave/rollup could weave it. Give that plugin " +
    'ts-patch\'s compiler and add { "transform": "async-weave/transformer" } to "plugins" in tsconfig.json, ' +
    "or compile with rollup-plugin-esbuild."
  );
}

/** The Rollup plugin. It runs before other transforms wherever it is listed, and its output is still TypeScript. */
export default function asyncWeave(options?: WeaveOptions): { name: string } {
  const given = readWeaveOptions("async-weave/rollup", options);
  let hasTypeScriptPlugin = false;
  const weaver = createWeaver(given, {
    root: () => process.cwd(),
    bundles: () => true,
    report: (context, diagnostics) =>
      reportToRollup(context, diagnostics, ({ code, message }) => `${code}: ${message}`),
    // Outside watch mode, Rollup's cache ignores watch files. It never reuses a transform that used the plugin's cache.
    onDependencies: (context, fileName) => (context as unknown as PluginContext).cache.set(fileName, true),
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
