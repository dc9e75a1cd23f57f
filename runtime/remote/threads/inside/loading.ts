import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { portableMethods } from "../../portable.js";
import type { Source } from "../protocol.js";
import { setup } from "./link.js";
import { mainModuleMessage } from "./main-guard.js";

/**
 * A module in the esbuild plugin's worker bundle: the ids of the methods that need it, the outputs of the entry points
 * that it is or imports (from the bundle's folder), and its loader. A method's own module comes before its set-up ones.
 * Built programs hold these, so the shape may only grow.
 */
type BundledModule = readonly [ids: readonly string[], entryOutputs: readonly string[], load: () => Promise<unknown>];

async function loadFromBundle(bundle: string, id: string): Promise<void> {
  const { default: exported } = await import(pathToFileURL(bundle).href);
  const modules = (Array.isArray(exported) ? exported : exported.default) as readonly BundledModule[];
  for (const [index, [, entryOutputs, load]] of modules.filter(([ids]) => ids.includes(id)).entries()) {
    const main = entryOutputs
      .map((output) => join(dirname(bundle), output))
      // An entry point whose output is not there has been renamed, and so may be what is running.
      .find((output) => !existsSync(output) || setup.mainFiles.includes(realpathSync(output)));
    if (!main) await load();
    else if (!index) throw new Error(mainModuleMessage(main));
  }
}

const loadedIds = new Set<string>();

export async function loadMethod({ id, entry, modules, bundle }: Source): Promise<void> {
  if (loadedIds.has(id)) return;
  if (entry) await import(entry);
  if (!entry || !portableMethods.has(id)) {
    if (bundle) await loadFromBundle(bundle, id);
    for (const url of modules) await import(url);
  }
  if (portableMethods.has(id)) return void loadedIds.add(id);
  const fix = entry ? "Have the entry import its class's module, and build it" : "Load it in threads too";
  throw new Error(`${entry ?? bundle ?? modules[0]} has no portable method "${id}". ${fix} with async-weave's plugin.`);
}
