// What the Vite, Rollup, Rolldown and webpack plugins share.
import { resolve } from "node:path";
import type { UnpluginBuildContext, UnpluginContext, UnpluginOptions } from "unplugin";
import { type Diagnostic, problems } from "../diagnostics.js";
import { fromRoot, type WeaveOptions } from "../options.js";
import { Project } from "../project/project.js";
import { isWeavable } from "../source-text.js";
import { atStartOf, weaveFile } from "./weave-file.js";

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

/** `options` have been through `readWeaveOptions`. */
export function createWeaver(options: WeaveOptions, bundler: Bundler): UnpluginOptions & { buildStart(): void } {
  let project: Project | undefined;
  const forgetProject = (): void => void (project = undefined);

  function getProject(): Project {
    return (project ??= new Project(fromRoot(options, bundler.root()), bundler.bundles() ? { bundle: true } : {}));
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
        const { output, diagnostics, dependencies } = weaveFile(fileName, code, getProject);
        for (const file of dependencies) this.addWatchFile(file);
        if (dependencies.length || diagnostics.length) bundler.onDependencies?.(this, fileName, dependencies);
        const conflict = bundler.findConflict?.(this, { fileName, text: code, isWoven: !!output });
        bundler.report(this, conflict ? [atStartOf(fileName, problems.invalidPluginOption(conflict))] : diagnostics);
        return output;
      },
    },
  };
}
