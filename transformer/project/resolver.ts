import type * as Oxc from "oxc-resolver";
import { requireDependency } from "../toolchain/own-url.js";

/** Gives the file that a request leads to from a folder. */
export type Resolver = (directory: string, request: string) => string | undefined;

const OPTIONS: Oxc.NapiResolveOptions = {
  conditionNames: ["source", "node", "import", "require", "default"],
  extensions: [".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs"],
  extensionAlias: {
    ".js": [".ts", ".tsx", ".js", ".jsx"],
    ".jsx": [".tsx", ".jsx"],
    ".mjs": [".mts", ".mjs"],
    ".cjs": [".cts", ".cjs"],
  },
};

let library: typeof Oxc | undefined;

/** It is native code that is slow to load, and a build that imports its annotations directly resolves nothing. */
export function loadResolverLibrary(): typeof Oxc {
  return (library ??= requireDependency("oxc-resolver") as typeof Oxc);
}

/** It caches what it finds on disk. */
export function createResolver(): Resolver {
  let factory: Oxc.ResolverFactory | undefined;
  return (directory, request) => {
    factory ??= new (loadResolverLibrary().ResolverFactory)(OPTIONS);
    return factory.sync(directory, request).path;
  };
}
