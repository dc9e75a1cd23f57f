import { basename, resolve } from "node:path";
import { fromRoot, readWeaveOptions, type WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable } from "../source-text.js";
import { VERSION } from "../version.js";
import { type JestOptions, type JestTransformer, weaveBefore } from "./jest-transformer.js";
import { isWoven, reportByThrowing, weaveFile, withInlineMap } from "./weave-file.js";

const OWNER = "async-weave/babel";

interface BabelApi {
  assertVersion(range: string): void;
}

interface FileOptions {
  readonly filename?: string | null | undefined;
  /** The name for the source map, such as the path from the output. */
  readonly sourceFileName?: string | undefined;
  readonly root: string;
  readonly caller?: { readonly name: string } | undefined;
}

/** The Babel plugin. It weaves a file's text before Babel parses it, so its place in the list does not matter. */
export default function asyncWeave(api: BabelApi, options?: WeaveOptions): { name: string } {
  api.assertVersion("^7.0.0-0 || ^8.0.0-0");
  const given = readWeaveOptions(OWNER, options);
  // The parser's hook gets only the parser's options.
  const files = new WeakMap<object, FileOptions>();
  const plugin = {
    name: "async-weave",
    manipulateOptions: (file: FileOptions, parserOptions: object) => void files.set(parserOptions, file),
    parserOverride(source: string, parserOptions: object, parse: (text: string, options: object) => unknown): unknown {
      const { filename, sourceFileName, root, caller } = files.get(parserOptions)!;
      if (!filename || !isWeavable(filename) || isWoven(source)) return undefined;
      const fileName = resolve(filename);
      const bundles = /loader|rollup|metro/.test(caller?.name ?? "");
      const getProject = (): Project => new Project(fromRoot(given, root), bundles ? { bundle: true } : {});
      const { output, diagnostics } = weaveFile(fileName, source, getProject);
      reportByThrowing(diagnostics);
      return output && parse(withInlineMap(sourceFileName ?? basename(fileName), output), parserOptions);
    },
  };
  return plugin;
}

/**
 * Makes the Jest transformer that stands in for `babel-jest`, and takes its options beside ours. Unlike a plugin, it
 * can tell Jest's cache that a file's weaving has changed with another file.
 */
export function createTransformer(options?: JestOptions): JestTransformer {
  return weaveBefore(OWNER, "babel-jest", options);
}

// Babel's callers key their caches with its options as JSON, plugins included.
Object.defineProperty(asyncWeave, "toJSON", { value: () => `${OWNER} ${VERSION}` });
