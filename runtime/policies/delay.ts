import type { Policy } from "./policy.js";

/** It brings no rules: every governed call can be held for a while, since backoffs and `callWith` need that too. */
export const delayPolicy: Policy = { names: ["delay"], rulesFor: () => undefined };
