// The plugin for `Bun.build`, and for `Bun.plugin`, which weaves each file as Bun loads it. Bun compiles the result.
import { resolve } from "node:path";
import { analyse } from "../analysis/analyse.js";
import { formatDiagnostic, problemWithSetUp } from "../diagnostics.js";
import { emitText } from "../emit/text-emitter.js";
import { isCommonJsByItsSyntax } from "../loader/module-style.js";
import { readWeaveOptions, type WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable, readSource } from "../source-text.js";
import { CompileError } from "../toolchain/errors.js";
import { requireDependency } from "../toolchain/own-url.js";

type Language = "js" | "jsx" | "ts" | "tsx";
type Loaded = { contents: string; loader: Language } | undefined;

/** As much of Bun's `PluginBuilder` as is used, so that these declarations need no others. */
interface Builder {
  /** Only in a build. */
  readonly config?: { readonly tsconfig?: string | undefined };
  onLoad(
    where: { filter: RegExp; namespace: string },
    load: (file: { path: string; loader?: string }) => Loaded,
  ): unknown;
}

interface BunPlugin {
  name: string;
  setup(builder: Builder): void;
}

// A path keeps its query, and `?raw` asks for the text.
const SOURCE_FILES = { filter: /\.[cm]?[jt]sx?(?:\?(?!raw$).*)?$/, namespace: "file" };
const TYPESCRIPT_MODULES = { filter: /\.(?:m?ts|tsx)(?:\?(?!raw$).*)?$/, namespace: "file" };

/** On older ones, a task that awaits another on a full pool was seen to wait for ever. */
const OLDEST_BUN = "1.3.6";

function isBunBefore(version: string): boolean {
  const { bun } = process.versions;
  return !!bun && bun.localeCompare(version, "en", { numeric: true }) < 0;
}

/** Bun allows JSX in every JavaScript file. */
function languageOf(path: string): Language {
  return path.endsWith(".tsx") ? "tsx" : path.endsWith("ts") ? "ts" : "jsx";
}

/** Gives nothing for a file with nothing to weave, which leaves it to other plugins. Bun takes no source map. */
function weaveFile(path: string, project: Project, loader = languageOf(path)): Loaded {
  if (!isWeavable(path)) return undefined;
  const text = readSource(path);
  const { plan, diagnostics } = analyse(path, text, project);
  const report = diagnostics.map(formatDiagnostic).join("\n");
  if (diagnostics.some(({ severity }) => severity === "error")) throw new CompileError(report);
  if (report) console.warn(report);
  return plan && { contents: emitText(text, plan).code, loader };
}

function weaveInBuild(builder: Builder, options: WeaveOptions): void {
  const tsconfig = options.tsconfig ?? builder.config?.tsconfig;
  const project = new Project({ ...options, tsconfig: tsconfig && resolve(tsconfig) }, { bundle: true });
  builder.onLoad(SOURCE_FILES, ({ path, loader }) => {
    try {
      // The build may load a source file as text, or as a file to copy.
      return /^[jt]sx?$/.test(loader!) ? weaveFile(path, project, loader as Language) : undefined;
    } catch (error) {
      if (error instanceof CompileError) throw error;
      throw new CompileError(formatDiagnostic({ ...problemWithSetUp(error), fileName: path, line: 1, column: 1 }));
    }
  });
}

/** Before 1.5, a plugin must answer for each file that it asks about, and Bun does not run an answer that is CommonJS. */
function answerOldBun(path: string, woven: Loaded): Loaded {
  const answer = woven ?? { contents: readSource(path), loader: languageOf(path) };
  if (!isCommonJsByItsSyntax(path, answer.contents)) return answer;
  throw new CompileError(
    `${path} is CommonJS, which Bun ${process.versions.bun} cannot load through a plugin. ` +
      "Upgrade to Bun 1.5 or later, or write it with import and export.",
  );
}

/** Under `--watch` and `--hot`, Bun watches only the files that it has read itself. */
function letBunWatch(path: string): void {
  requireDependency(`${path}?raw`);
}

function weaveOnLoad(builder: Builder, options: WeaveOptions): void {
  const isOld = isBunBefore("1.5.0");
  const loaded = new Set<string>();
  let project = new Project(options);
  builder.onLoad(isOld ? TYPESCRIPT_MODULES : SOURCE_FILES, (file) => {
    const path = file.path.replace(/\?.*/, "");
    // Under `--hot` files are loaded again, and any of them may have changed.
    if (loaded.has(path)) {
      loaded.clear();
      project = new Project(options);
    }
    loaded.add(path);
    let isLeftToBun = false;
    try {
      const woven = weaveFile(path, project);
      isLeftToBun = !woven && !isOld;
      return isOld ? answerOldBun(path, woven) : woven;
    } finally {
      if (!isLeftToBun) letBunWatch(path);
    }
  });
}

/** The Bun plugin, for the `plugins` of `Bun.build` or for `Bun.plugin`. */
export default function asyncWeave(options?: WeaveOptions): BunPlugin {
  const given = readWeaveOptions("async-weave/bun", options);
  if (isBunBefore(OLDEST_BUN)) {
    throw new CompileError(
      `async-weave needs Bun ${OLDEST_BUN} or later, and this is ${process.versions.bun}. Run: bun upgrade`,
    );
  }
  return { name: "async-weave", setup: (builder) => (builder.config ? weaveInBuild : weaveOnLoad)(builder, given) };
}
