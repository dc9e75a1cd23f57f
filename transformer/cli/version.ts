import { createRequire } from "node:module";

export const VERSION = (createRequire(import.meta.url)("async-weave/package.json") as { version: string }).version;
