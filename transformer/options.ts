import { resolve } from "node:path";
import { checkKeys, checkType, rejectOption } from "../runtime/support/read-options.js";

export interface AnnotationSource {
  /** A package, or a path from the tsconfig. */
  readonly from: string;
  /** The name under which it is exported there. */
  readonly name: string;
}

/** The options of every host. They add to those of the `async-weave/transformer` entry in the tsconfig's `plugins`. */
export interface WeaveOptions {
  /** The project's own annotations, made with `createAnnotation`. */
  readonly annotations?: readonly AnnotationSource[] | undefined;
  /** The path of the tsconfig. Default: the one that the host uses, or the nearest to each file. */
  readonly tsconfig?: string | undefined;
}

export const PLUGIN_NAME = "async-weave/transformer";

/** Keys of a `plugins` entry that are meant for ts-patch. */
const TS_PATCH_KEYS = new Set(
  "transform name import type after afterDeclarations transformProgram isEsm tsConfig resolvePathAliases".split(" "),
);

export function readWeaveOptions(
  owner: string,
  options: unknown = {},
  hostOptions: readonly string[] = [],
): WeaveOptions {
  checkKeys(owner, options, ["annotations", "tsconfig", ...hostOptions]);
  const { annotations = [], tsconfig } = options as WeaveOptions;
  checkType(owner, "tsconfig", tsconfig, "string");
  if (!Array.isArray(annotations)) rejectOption(owner, "annotations", "an array of { from, name }", annotations);
  annotations.forEach((entry: AnnotationSource, index) => {
    checkKeys(`${owner}, annotations[${index}]`, entry, ["from", "name"]);
    for (const key of ["from", "name"] as const) {
      if (typeof entry[key] !== "string") rejectOption(owner, `annotations[${index}].${key}`, "a string", entry[key]);
    }
  });
  return { annotations, tsconfig };
}

export function readPluginEntry(owner: string, entry: object): WeaveOptions {
  return readWeaveOptions(owner, Object.fromEntries(Object.entries(entry).filter(([key]) => !TS_PATCH_KEYS.has(key))));
}

/** The options, with the tsconfig's path taken from a tool's root. Jest's name for that root is understood too. */
export function fromRoot(options: WeaveOptions, root: string): WeaveOptions {
  return { ...options, tsconfig: options.tsconfig && resolve(root, options.tsconfig.replace(/^<rootDir>/, ".")) };
}
