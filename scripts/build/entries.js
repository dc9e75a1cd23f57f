// The files that keep their own path in dist/. Each is named from the root, with no extension: "runtime/index".
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";

export const root = join(import.meta.dirname, "../..");
export const dist = join(root, "dist");

const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const nameOf = (output) => /dist\/esm\/(.*)\.js$/.exec(output)[1];
const exported = Object.values(manifest.exports).flatMap((target) => (target.import ? nameOf(target.import) : []));

/** A path in quotes that is no import, such as the one given to `Module.register`: relative, or from the root. */
const PATH_AS_TEXT = /(?<!from |import |import\()"((?:\.\.?|transformer)\/[\w./-]+)\.js"/g;

function findFilesLoadedByPath() {
  return readdirSync(join(root, "transformer"), { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => posix.join("transformer", ...file.split(sep)))
    .flatMap((file) =>
      Array.from(readFileSync(join(root, file), "utf8").matchAll(PATH_AS_TEXT), ([, path]) =>
        path.startsWith(".") ? posix.join(file, "..", path) : path,
      ),
    )
    .filter((name) => name.startsWith("transformer/") && existsSync(join(root, `${name}.ts`)));
}

export const commands = Object.values(manifest.bin).map(nameOf);
export const runtimeEntries = exported.filter((name) => name.startsWith("runtime/"));
export const workerdEntries = Object.values(manifest.exports).flatMap((target) =>
  target.workerd ? nameOf(target.import) : [],
);
const transformerEntries = [...new Set([...exported, ...findFilesLoadedByPath()])].filter(
  (name) => !runtimeEntries.includes(name) && !commands.includes(name),
);

/** A program that runs through the loader loads these at every start, so each is whole in one file. */
export const loneEntries = transformerEntries.filter((name) => /\/(?:register|import-hooks)$/.test(name));
export const hostEntries = transformerEntries.filter((name) => !loneEntries.includes(name));
