// Runs the dashboard example against this checkout, which stands in for its `npm install`.
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";

const root = join(import.meta.dirname, "..");
const modules = join(root, "examples/dashboard/node_modules");
if (!existsSync(join(modules, "async-weave"))) {
  mkdirSync(modules, { recursive: true });
  symlinkSync(root, join(modules, "async-weave"), "junction");
}
await import("../examples/dashboard/demo.js");
