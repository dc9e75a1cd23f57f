import type * as Oxc from "oxc-parser";
import { requireDependency } from "../toolchain/own-url.js";

let library: typeof Oxc | undefined;

/** It is native code that is slow to load, and many builds have no file to parse. */
export function oxc(): typeof Oxc {
  return (library ??= requireDependency("oxc-parser") as typeof Oxc);
}
