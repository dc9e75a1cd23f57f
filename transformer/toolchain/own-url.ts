import { createRequire } from "node:module";

/** The URL of the built file that holds this code, which is one folder below `transformer/`. */
export function ownUrl(): string {
  return import.meta.url;
}

let ownRequire: NodeJS.Require | undefined;

/** Loads one of this package's dependencies when it is first needed, which an import cannot do synchronously. */
export function requireDependency(name: string): unknown {
  return (ownRequire ??= createRequire(ownUrl()))(name);
}
