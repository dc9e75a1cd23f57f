// Builds the dashboard, shows what weaving did to one method, and runs it.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const node = (...args) => execFileSync(process.execPath, args, { cwd: import.meta.dirname, stdio: "inherit" });
const excerpt = (file, pattern) => pattern.exec(readFileSync(new URL(file, import.meta.url), "utf8"))[0];

node(createRequire(import.meta.url).resolve("ts-patch/bin/tspc.js"));

console.log("Before weaving (src/dashboard.ts):\n");
console.log(excerpt("src/dashboard.ts", /^ {2}@Async\n {2}recordVisit[^]*?^ {2}}/m));
console.log("\nAfter weaving (dist/dashboard.js):\n");
console.log(excerpt("dist/dashboard.js", /^ {4}recordVisit[^]*?^ {4}}/m));
console.log();
node("--enable-source-maps", "dist/main.js");
