import type { WeaveOptions } from "../options.js";
import { createPlugin } from "./rollup-plugin.js";

/** The plugin for Rolldown and tsdown. It runs before other transforms wherever it is listed. */
export default function asyncWeave(options?: WeaveOptions): { name: string } {
  return createPlugin("async-weave/rolldown", options);
}
