// The declarations stay a file for each source file, which is where "go to definition" should lead.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, renameSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { dist, root } from "./entries.js";

/** Checks the types too. TypeScript 7 is several times faster; `npm run typecheck` holds the source to TypeScript 6. */
export async function emitDeclarations() {
  const args = [join(root, "node_modules/typescript7/bin/tsc"), "-p", root, "--emitDeclarationOnly"];
  const [status] = await once(spawn(process.execPath, args, { stdio: "inherit" }), "exit");
  if (status !== 0) throw new Error("The source does not compile.");
}

/** Gives CommonJS the same declarations. For the entries in `withDefault`, `require` gives the default export itself. */
export function copyDeclarations(withDefault) {
  const cli = join(dist, "esm/transformer/cli");
  const filter = (path) => path !== cli && (path.endsWith(".d.ts") || statSync(path).isDirectory());
  cpSync(join(dist, "esm"), join(dist, "cjs"), { recursive: true, filter });
  for (const name of withDefault) {
    const stem = join(dist, "cjs", name);
    renameSync(`${stem}.d.ts`, `${stem}.module.d.ts`);
    writeFileSync(
      `${stem}.d.ts`,
      `import type * as all from "./${basename(name)}.module.js";\n` +
        "declare const entry: typeof all.default & typeof all;\nexport = entry;\n",
    );
  }
}
