// Node has no public way to hook `require` on every version that we support, so this uses the one that all loaders do.
import Module from "node:module";
import { join } from "node:path";
import type { Loader } from "./loader.js";
import { REQUIRE_CONDITIONS } from "./node-flags.js";

interface LoadingModule {
  readonly filename?: string | null;
  _compile(code: string, fileName: string, format?: string): unknown;
}

interface ModuleInternals {
  readonly _extensions: Record<string, (module: LoadingModule, fileName: string) => unknown>;
  _resolveFilename(specifier: string, parent?: LoadingModule | null, isMain?: boolean, options?: object): string;
}

/** `requiresModules` says whether the imports of an ES module that is `require`d go through our hooks. */
export function hookRequire(loader: Loader, requiresModules: boolean): void {
  const internals = Module as unknown as ModuleInternals;
  const { _resolveFilename: resolveFilename, _extensions: extensions } = internals;

  internals._resolveFilename = function (specifier, parent, isMain, options) {
    const importer = parent?.filename ?? join(process.cwd(), "_");
    const request = { specifier, importer, conditions: REQUIRE_CONDITIONS };
    const hasOwnPaths = !!options && "paths" in options && !!options.paths;
    const first = hasOwnPaths || Module.isBuiltin(specifier) ? undefined : loader.resolveFirst(request);
    try {
      return first ?? resolveFilename.call(this, specifier, parent, isMain, options);
    } catch (error) {
      const isMissing = (error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND";
      const last = isMissing && !hasOwnPaths && loader.resolveLast(request);
      if (last) return last;
      throw error;
    }
  };

  // Node gives the handler of ".js" every extension that has none of its own.
  const loadJavaScript = extensions[".js"]!;
  extensions[".js"] = function (module, fileName) {
    const compiled = loader.load(fileName, !requiresModules);
    if (!compiled) return loadJavaScript.call(this, module, fileName);
    return module._compile(compiled.code, fileName, compiled.format);
  };
}
