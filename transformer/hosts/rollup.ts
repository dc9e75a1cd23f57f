import type { WeaveOptions } from "../options.js";
import { createPlugin } from "./rollup-plugin.js";

/** The Rollup plugin. It runs before other transforms wherever it is listed, and its output is still TypeScript. */
export default function asyncWeave(options?: WeaveOptions): { name: string } {
  return createPlugin("async-weave/rollup", options);
}
