import type * as Oxc from "oxc-parser";
import type * as Parser from "../libraries/parser.js";
import { requireDependency } from "../toolchain/own-url.js";

let library: typeof Oxc | undefined;

/** It is native code that is slow to load, and many builds have no file to parse. */
export function oxc(): typeof Oxc {
  return (library ??= (requireDependency("../libraries/parser.js") as typeof Parser).library);
}
