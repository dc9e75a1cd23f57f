// What the Vite, Rollup and webpack plugins share.
import { resolve } from "node:path";
import type { UnpluginBuildContext, UnpluginContext, UnpluginOptions } from "unplugin";
import { analyse } from "../analysis/analyse.js";
import type { Analysis } from "../analysis/plan.js";
import { findPossibleAnnotations } from "../analysis/prefilter.js";
import { type Diagnostic, type Problem, problems, problemWithSetUp } from "../diagnostics.js";
import { emitText } from "../emit/text-emitter.js";
import type { WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable } from "../source-text.js";

export type TransformContext = UnpluginBuildContext & UnpluginContext;

/** What differs between bundlers. */
export interface Bundler {
  /** The folder that relative paths start from. */
  root(): string;
  /** False for a dev server, which serves each module by itself. */
  bundles(): boolean;
  /** Shows a module's diagnostics in the bundler's way, and fails the build if one is an error. */
  report(context: TransformContext, diagnostics: readonly Diagnostic[]): void;
  /** True for a module that has the name of source, but is not used as code. */
  skips?(context: TransformContext): boolean;
  /** Why the tools around the plugin would spoil this file's weaving, if they would. */
  findConflict?(
    context: TransformContext,
    file: { fileName: string; text: string; isWoven: boolean },
  ): string | undefined;
  /** Told which other files decided how a file was woven. */
  onDependencies?(context: TransformContext, fileName: string, dependencies: readonly string[]): void;
}

/** Rollup has no `enforce`. unplugin passes this on, though its types do not have it. */
const FIRST_IN_ROLLUP = { order: "pre" };

/** By Rollup's convention, an id that starts with a null character is private to the plugin that made it. */
function sourcePathOf(id: string): string | undefined {
  const path = id.replace(/\?.*/s, "");
  return !id.startsWith("\0") && isWeavable(path) ? path : undefined;
}

function atStartOf(fileName: string, problem: Problem): Diagnostic {
  return { ...problem, fileName, line: 1, column: 1 };
}

/** `options` have been through `readWeaveOptions`. */
export function createWeaver(options: WeaveOptions, bundler: Bundler): UnpluginOptions & { buildStart(): void } {
  let project: Project | undefined;
  const forgetProject = (): void => void (project = undefined);

  function analyseAndWatch(context: TransformContext, fileName: string, text: string): Analysis | undefined {
    let watched: readonly string[] = [];
    try {
      const tsconfig = options.tsconfig && resolve(bundler.root(), options.tsconfig);
      project ??= new Project({ ...options, tsconfig }, bundler.bundles() ? { bundle: true } : {});
      // The analysis throws on a wrong tsconfig, and mending that must start a build.
      watched = project.configFilesFor(fileName);
      const analysis = analyse(fileName, text, project);
      watched = analysis.dependencies;
      return analysis;
    } catch (error) {
      bundler.report(context, [atStartOf(fileName, problemWithSetUp(error))]);
      return undefined;
    } finally {
      for (const file of watched) context.addWatchFile(file);
      bundler.onDependencies?.(context, fileName, watched);
    }
  }

  return {
    name: "async-weave",
    // The types that decide the weaving are gone after any TypeScript transform.
    enforce: "pre",
    buildStart: forgetProject,
    watchChange: forgetProject,
    transform: {
      ...FIRST_IN_ROLLUP,
      filter: { id: /\.[cm]?[jt]sx?(?:\?|$)/ },
      handler(code, id) {
        const path = sourcePathOf(id);
        if (!path || bundler.skips?.(this)) return undefined;
        const fileName = resolve(bundler.root(), path);
        const text = code.replace(/^\uFEFF/, "");
        const analysis = findPossibleAnnotations(text).length ? analyseAndWatch(this, fileName, text) : undefined;
        const conflict = bundler.findConflict?.(this, { fileName, text, isWoven: !!analysis?.plan });
        bundler.report(
          this,
          conflict ? [atStartOf(fileName, problems.invalidPluginOption(conflict))] : (analysis?.diagnostics ?? []),
        );
        if (!analysis?.plan) return undefined;
        const emitted = emitText(text, analysis.plan);
        return { code: emitted.code, map: emitted.createMap(fileName) };
      },
    },
  };
}
