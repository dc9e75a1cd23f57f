import { createWebpackPlugin } from "unplugin";
import type { Compiler, LoaderContext } from "webpack";
import { formatDiagnostic } from "../diagnostics.js";
import { readWeaveOptions, type WeaveOptions } from "../options.js";
import { VERSION } from "../version.js";
import { createWeaver, type TransformContext } from "./bundler-weaver.js";

function loaderOf(context: TransformContext): LoaderContext<unknown> {
  return (context.getNativeBuildContext!() as { loaderContext: LoaderContext<unknown> }).loaderContext;
}

/** Woven text has lost its methods' signatures, so checking it gives errors that are not in the source. */
function findTypeCheck(compiler: Compiler, { loaders }: LoaderContext<unknown>): string | undefined {
  const tsLoader = loaders.find(({ path }) => /[/\\]ts-loader[/\\]/.test(path));
  if (!tsLoader) return undefined;
  const { options } = tsLoader;
  // Options that are given as a query arrive unparsed.
  if (typeof options === "string" && /transpileOnly|happyPackMode/.test(options)) return undefined;
  const { transpileOnly, happyPackMode } = Object(options) as Record<string, unknown>;
  // ts-loader leaves checking to this plugin, unless told otherwise.
  const hasChecker = compiler.options.plugins.some(
    (plugin) => plugin?.constructor.name === "ForkTsCheckerWebpackPlugin",
  );
  if (happyPackMode || (transpileOnly ?? hasChecker)) return undefined;
  return (
    "ts-loader would check the types of the woven text, not of your source. Set its option transpileOnly: true, " +
    'and check types with "tsc --noEmit".'
  );
}

/** The webpack plugin. It runs before the project's TypeScript loader, and its output is still TypeScript. */
export default function asyncWeave(options?: WeaveOptions): { apply(compiler: unknown): void } {
  const given = readWeaveOptions("async-weave/webpack", options);
  return createWebpackPlugin((_options, meta) => {
    const { compiler } = (meta as { webpack: { compiler: Compiler } }).webpack;
    const { cache } = compiler.options;
    // A cache on disk knows the files that a module came from, but not the plugin that changed it.
    if (cache && cache.type === "filesystem") {
      cache.version = `${cache.version ?? ""} async-weave ${VERSION} ${JSON.stringify(given)}`;
    }
    return createWeaver(given, {
      root: () => compiler.context,
      bundles: () => true,
      skips: (context) => !!loaderOf(context)._module?.type.startsWith("asset"),
      findConflict: (context, { isWoven }) => (isWoven ? findTypeCheck(compiler, loaderOf(context)) : undefined),
      report(context, diagnostics) {
        for (const diagnostic of diagnostics) {
          context[diagnostic.severity === "error" ? "error" : "warn"]({ message: formatDiagnostic(diagnostic) });
        }
      },
    });
  })();
}
