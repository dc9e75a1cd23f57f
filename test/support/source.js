import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { createProject, root } from "./project.js";

/** Imports a source file that is no entry point, and so has no file in dist/. It is a copy apart from the package's. */
export function importSource(file) {
  const project = createProject();
  project.link("../source/node_modules", join(root, "node_modules"));
  const outfile = project.path("source/module.js");
  const options = { bundle: true, packages: "external", platform: "node", format: "esm", keepNames: true };
  buildSync({ entryPoints: [join(root, file)], outfile, ...options });
  return import(pathToFileURL(outfile));
}
