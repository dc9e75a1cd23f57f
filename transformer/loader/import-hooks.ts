// The hooks for `import`. Where Node lacks `registerHooks`, it loads this file on a thread of its own.
import { isBuiltin } from "node:module";
import type { LoadFnOutput, LoadHookContext, ResolveFnOutput, ResolveHookContext } from "node:module";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Loader, type LoaderOptions } from "./loader.js";

type Next<Context, Result> = (request: string, context: Context) => Result;

const NOT_FOUND = /^ERR_(?:MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT)$/;

let loader: Loader;
let entryUrl: string | undefined;

export function initialize(options: LoaderOptions): Loader {
  return (loader = new Loader(options));
}

/** A specifier is a URL, so it may be escaped, and may end in a query. */
function resolveBy(
  step: "resolveFirst" | "resolveLast",
  specifier: string,
  { parentURL, conditions }: ResolveHookContext,
): ResolveFnOutput | undefined {
  const isFromFile = parentURL?.startsWith("file:");
  if (isBuiltin(specifier) || (parentURL && !isFromFile) || /^(?!file:)[a-z][\w+.-]+:/i.test(specifier))
    return undefined;
  const url = /^(?:\.{0,2}\/|file:)/.test(specifier) ? new URL(specifier, parentURL) : undefined;
  const importer = isFromFile ? fileURLToPath(parentURL!) : join(process.cwd(), "_");
  const file = loader[step]({ specifier: url ? fileURLToPath(url) : specifier, importer, conditions: [...conditions] });
  return file ? { url: pathToFileURL(file).href + (url ? url.search + url.hash : ""), shortCircuit: true } : undefined;
}

function recover(error: unknown, specifier: string, context: ResolveHookContext): ResolveFnOutput {
  const isMissing = NOT_FOUND.test((error as NodeJS.ErrnoException).code ?? "");
  const last = isMissing && resolveBy("resolveLast", specifier, context);
  if (last) return last;
  throw error;
}

/** `require` has hooks of its own. */
function isRequire({ conditions }: ResolveHookContext | LoadHookContext): boolean {
  return [...(conditions ?? [])].includes("require");
}

/** The program may be halfway through importing a package that weaving needs at once, which Node cannot then link. */
function asOwnCopy(result: ResolveFnOutput): ResolveFnOutput {
  return result.url.startsWith("file:") ? { ...result, url: `${result.url}?async-weave` } : result;
}

export function resolveSync(
  specifier: string,
  context: ResolveHookContext,
  next: Next<ResolveHookContext, ResolveFnOutput>,
): ResolveFnOutput {
  if (isRequire(context)) return next(specifier, context);
  if (loader.isBusy) return asOwnCopy(next(specifier, context));
  let result = resolveBy("resolveFirst", specifier, context);
  try {
    result ??= next(specifier, context);
  } catch (error) {
    result = recover(error, specifier, context);
  }
  if (!context.parentURL) entryUrl = result.url;
  return result;
}

export async function resolve(
  specifier: string,
  context: ResolveHookContext,
  next: Next<ResolveHookContext, Promise<ResolveFnOutput>>,
): Promise<ResolveFnOutput> {
  const result =
    resolveBy("resolveFirst", specifier, context) ??
    (await next(specifier, context).catch((error) => recover(error, specifier, context)));
  if (!context.parentURL) entryUrl = result.url;
  return result;
}

/**
 * Node runs CommonJS that a hook supplies with a `require` that lacks much of the real one, so the source hands itself
 * to the real one. The code stands again after that, where Node looks for the names of its exports.
 */
function withRealRequire(code: string, starredNames: readonly string[], isEntry: boolean): string {
  const becomeMain = isEntry ? 'process.mainModule = module; module.id = "."; ' : "";
  const run = `module._compile(${JSON.stringify(code)}, __filename, "commonjs")`;
  const starred = starredNames.map((name) => `exports[${JSON.stringify(name)}] = 0;`).join("");
  return `${becomeMain}return void ${run};${starred}\n${code.replace(/^#!/, "//")}`;
}

export function load<Result>(
  url: string,
  context: LoadHookContext,
  next: Next<LoadHookContext, Result>,
): Result | LoadFnOutput {
  const fileName = url.startsWith("file:") && !isRequire(context) ? fileURLToPath(url) : undefined;
  const compiled = fileName && loader.load(fileName);
  if (!compiled) return next(url, context);
  const { format, code, starredNames } = compiled;
  const source = format === "module" ? code : withRealRequire(code, starredNames, url === entryUrl);
  return { format, source, shortCircuit: true };
}
