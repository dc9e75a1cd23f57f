// Gives the path of a Node of a given major version, installed from npm on first use. As a command, it prints the path.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export function findNode(major) {
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath;
  const cwd = join(import.meta.dirname, "../.scratch", `node-${major}`);
  const binary = join(cwd, "node_modules/node/bin/node");
  if (!existsSync(binary)) {
    mkdirSync(cwd, { recursive: true });
    // The package's install script is what fetches the binary for this platform.
    writeFileSync(join(cwd, "package.json"), JSON.stringify({ private: true, allowScripts: { node: true } }));
    execFileSync("npm", ["install", `node@${major}`], { cwd, stdio: ["ignore", "ignore", "inherit"] });
  }
  return binary;
}

if (process.argv[1] === import.meta.filename) console.log(findNode(process.argv[2]));
