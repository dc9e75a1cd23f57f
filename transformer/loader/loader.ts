// What the loader decides, apart from how each version of Node asks.
import { writeSync } from "node:fs";
import { findPossibleAnnotations } from "../analysis/prefilter.js";
import { stillHolds } from "../project/evidence.js";
import { Surroundings } from "../project/surroundings.js";
import { isWeavable, neverRunsAsItIs, readSource } from "../source-text.js";
import { digest } from "../toolchain/digest.js";
import { requireDependency } from "../toolchain/own-url.js";
import type * as Compile from "./compile.js";
import { OutcomeCache } from "./outcome-cache.js";
import { COMPILE_FILE, describeOwnVersion, OWN_FOLDER } from "./own-version.js";
import { settingOf } from "./setting.js";
import { findFirst, findLast, type Import } from "./source-finder.js";

export interface LoaderOptions {
  readonly tsconfig: string | undefined;
  readonly cacheFolder: string | undefined;
  readonly printsWarnings: boolean;
}

function readIfThere(fileName: string): string | undefined {
  try {
    return readSource(fileName);
  } catch {
    // Another hook may know the name, and otherwise Node reports it in its own words.
    return undefined;
  }
}

/** What a hooks thread gives to the console is lost if the program ends first. */
function warn(text: string): void {
  try {
    writeSync(2, `${text}\n`);
  } catch {
    // Nobody is reading, which is no reason to stop the program.
  }
}

export class Loader {
  readonly #options: LoaderOptions;
  readonly #project: Surroundings;
  readonly #cache: OutcomeCache | undefined;
  readonly #ownVersion: string;
  /** Node may ask twice for CommonJS that is imported: for the names of its exports, and to run it. */
  readonly #commonJs = new Map<string, { readonly text: string; readonly module: Compile.CompiledModule }>();
  #compile: ((request: Compile.Request) => Compile.Outcome) | undefined;
  #isBusy = false;

  constructor(options: LoaderOptions) {
    this.#options = options;
    this.#project = new Surroundings({ tsconfig: options.tsconfig });
    this.#cache = options.cacheFolder === undefined ? undefined : new OutcomeCache(options.cacheFolder);
    this.#ownVersion = this.#cache ? describeOwnVersion() : "";
  }

  /** Whether what Node is loading now is for the loader itself. */
  get isBusy(): boolean {
    return this.#isBusy;
  }

  resolveFirst(request: Import): string | undefined {
    return this.#unhooked(() => findFirst(this.#project, request));
  }

  resolveLast(request: Import): string | undefined {
    return this.#unhooked(() => findLast(this.#project, request));
  }

  /** Gives nothing for a file that Node can run as it is. */
  load(fileName: string, prefersCommonJs = false): Compile.CompiledModule | undefined {
    if (!isWeavable(fileName) || fileName.startsWith(OWN_FOLDER)) return undefined;
    return this.#unhooked(() => {
      const text = readIfThere(fileName);
      if (text === undefined || !(neverRunsAsItIs(fileName) || findPossibleAnnotations(text).length)) return undefined;
      const earlier = this.#commonJs.get(fileName);
      if (earlier?.text === text) return earlier.module;
      const setting = settingOf(this.#project, fileName);
      const { module, warnings } = this.#outcomeOf({ fileName, text, setting, prefersCommonJs });
      if (warnings && this.#options.printsWarnings) warn(warnings);
      if (module?.format === "commonjs") this.#commonJs.set(fileName, { text, module });
      return module;
    });
  }

  #outcomeOf(request: Compile.Request): Compile.Outcome {
    if (!this.#cache) return this.#compileAnew(request);
    const { fileName, text, setting, prefersCommonJs } = request;
    // An edit replaces a file's entry, so the cache grows only with the number of files.
    const key = JSON.stringify([fileName, setting.tsconfig, prefersCommonJs, process.version]);
    const input = digest(key + this.#ownVersion + JSON.stringify(setting) + text);
    const entry = this.#cache.get(key);
    if (entry?.input === input && stillHolds(this.#project, fileName, entry.evidence)) return entry;
    const outcome = this.#compileAnew(request);
    this.#cache.set(key, { ...outcome, input });
    return outcome;
  }

  #compileAnew(request: Compile.Request): Compile.Outcome {
    this.#compile ??= (requireDependency(COMPILE_FILE) as typeof Compile).createCompiler(this.#options.tsconfig);
    return this.#compile(request);
  }

  /** The parser and the compiler are loaded through the hooks that need them, which must then stand aside. */
  #unhooked<Result>(work: () => Result): Result | undefined {
    if (this.#isBusy) return undefined;
    this.#isBusy = true;
    try {
      return work();
    } finally {
      this.#isBusy = false;
    }
  }
}
