// Stops a module that the thread loads from importing the program's main module, which would start the program again.
import Module, { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { setup } from "./link.js";

export function mainModuleMessage(file: string): string {
  return (
    `The method's module is, or imports, the program's main module (${file}), which a thread never runs again. ` +
    `Move the class, and what it imports from there, to other modules.`
  );
}

interface Resolved {
  readonly url: string;
}

type Resolve = (
  specifier: string,
  context: unknown,
  next: (specifier: string, context: unknown) => Resolved,
) => Resolved;

/** Node 20 has only hooks that run on a thread of their own, and so must be given as text. */
const ASYNC_HOOKS = `
  let messages;
  export const initialize = (data) => void (messages = data);
  export async function resolve(specifier, context, next) {
    const resolved = await next(specifier, context);
    if (messages.has(resolved.url)) throw new Error(messages.get(resolved.url));
    return resolved;
  }`;

function guardImports(messages: Map<string, string>): void {
  const { registerHooks } = Module as { registerHooks?: (hooks: { resolve: Resolve }) => void };
  if (!registerHooks) {
    return Module.register(`data:text/javascript,${encodeURIComponent(ASYNC_HOOKS)}`, { data: messages });
  }
  registerHooks({
    resolve(specifier, context, next) {
      const resolved = next(specifier, context);
      if (messages.has(resolved.url)) throw new Error(messages.get(resolved.url));
      return resolved;
    },
  });
}

export function guardMainModule(): void {
  const { mainFiles, mainHasExports } = setup;
  for (const file of mainFiles) {
    const refuse = (): never => {
      throw new Error(mainModuleMessage(file));
    };
    const stub = Object.assign(new Module(file), { filename: file, loaded: true });
    createRequire(file).cache[file] = Object.defineProperty(stub, "exports", { get: refuse });
  }
  // Hooks slow a thread's start, so they are used only if the main module has something to import.
  if (mainHasExports)
    guardImports(new Map(mainFiles.map((file) => [pathToFileURL(file).href, mainModuleMessage(file)])));
}
