// A Jest transformer that weaves a file, and hands it on to the one that compiles it.
import { basename, dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { fromRoot, readWeaveOptions, type WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable } from "../source-text.js";
import { CompilerNotFoundError } from "../toolchain/errors.js";
import { findPackage, folderOfCommand } from "../toolchain/installed.js";
import { ownUrl } from "../toolchain/own-url.js";
import { reportByThrowing, weaveFile, withInlineMap } from "./weave-file.js";

type Step<Result> = (source: string, fileName: string, options: { config: { rootDir: string } }) => Result;

/** What Jest asks of a transformer. */
export interface JestTransformer {
  readonly canInstrument?: boolean | undefined;
  readonly getCacheKey: Step<string>;
  readonly getCacheKeyAsync?: Step<Promise<string>> | undefined;
  readonly process: Step<{ code: string }>;
  readonly processAsync?: Step<Promise<{ code: string }>> | undefined;
}

/** Ours, and any of those of the transformer that compiles. */
export type JestOptions = WeaveOptions & { readonly [option: string]: unknown };

function loadCompiler(owner: string, name: string, options: object): JestTransformer {
  const found = findPackage(name, [process.cwd(), dirname(fileURLToPath(ownUrl())), folderOfCommand()]);
  if (!found) {
    throw new CompilerNotFoundError(`${owner} hands woven files on to ${name}. Run: npm install --save-dev ${name}`);
  }
  type Factory = { createTransformer(options: object): JestTransformer };
  const loaded = found.require(found.directory) as Factory & { default?: Factory };
  return (loaded.default ?? loaded).createTransformer(options);
}

/** `name` is the package of the transformer that compiles. */
export function weaveBefore(owner: string, name: string, options: JestOptions = {}): JestTransformer {
  const { annotations, tsconfig, ...compilerOptions } = options;
  const given = readWeaveOptions(owner, { annotations, tsconfig });
  const compiler = loadCompiler(owner, name, compilerOptions);

  // The key is made from the woven text, so it changes with whatever other file decides the weaving.
  function afterWeaving<Result>(step: Step<Result>): Step<Result> {
    const isKey = step === compiler.getCacheKey || step === compiler.getCacheKeyAsync;
    return (source, fileName, transformOptions) => {
      if (!isWeavable(fileName)) return step.call(compiler, source, fileName, transformOptions);
      const getProject = (): Project => new Project(fromRoot(given, transformOptions.config.rootDir));
      const { output, diagnostics } = weaveFile(fileName, source, getProject);
      if (!isKey) reportByThrowing(diagnostics);
      const text = output ? withInlineMap(basename(fileName), output) : source;
      return step.call(compiler, isKey ? text + JSON.stringify(diagnostics) : text, fileName, transformOptions);
    };
  }

  return {
    canInstrument: compiler.canInstrument,
    getCacheKey: afterWeaving(compiler.getCacheKey),
    getCacheKeyAsync: compiler.getCacheKeyAsync && afterWeaving(compiler.getCacheKeyAsync),
    process: afterWeaving(compiler.process),
    processAsync: compiler.processAsync && afterWeaving(compiler.processAsync),
  };
}
