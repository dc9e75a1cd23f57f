import { type JestOptions, type JestTransformer, weaveBefore } from "./jest-transformer.js";

/** Makes the Jest transformer that stands in for `@swc/jest`, and takes its options beside ours. */
export function createTransformer(options?: JestOptions): JestTransformer {
  return weaveBefore("async-weave/swc-jest", "@swc/jest", options);
}

// Jest looks only at the default export.
export default { createTransformer };
