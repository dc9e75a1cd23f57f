import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { portableMethods } from "../../portable/portable.js";
import type { Source } from "../protocol.js";
import { setup } from "./link.js";
import { mainModuleMessage } from "./main-guard.js";

/**
 * A module in the esbuild plugin's worker bundle. A method's own module comes before those that set it up. Entry points
 * are named by their outputs, from the bundle's folder. Built programs hold these, so the shape may only grow.
 */
type BundledModule = readonly [
  neededBy: readonly string[],
  entriesThatItRuns: readonly string[],
  load: () => Promise<unknown>,
  onlyForEntries: readonly string[] | null,
];

async function loadFromBundle(bundle: string, id: string): Promise<void> {
  const { default: exported } = await import(pathToFileURL(bundle).href);
  const modules = (Array.isArray(exported) ? exported : exported.default) as readonly BundledModule[];
  const locate = (output: string): string => join(dirname(bundle), output);
  const isMain = (path: string): boolean => existsSync(path) && setup.mainFiles.includes(realpathSync(path));
  for (const [index, [, entries, load, onlyFor]] of modules.filter(([ids]) => ids.includes(id)).entries()) {
    if (onlyFor && !onlyFor.map(locate).some(isMain)) continue;
    // An output that is not there has been renamed, and so may be what is running.
    const main = entries.map(locate).find((path) => isMain(path) || !existsSync(path));
    if (!main) await load();
    else if (!index) throw new Error(mainModuleMessage(main));
  }
}

const loadedIds = new Set<string>();

export async function loadMethod({ id, entry, modules, bundle }: Source): Promise<void> {
  if (entry) await import(entry);
  if (id === undefined || loadedIds.has(id)) return;
  if (!entry || !portableMethods.has(id)) {
    if (bundle) await loadFromBundle(bundle, id);
    for (const url of modules) await import(url);
  }
  if (portableMethods.has(id)) return void loadedIds.add(id);
  const fix = entry ? "Have the entry import its class's module, and build it" : "Load it in threads too";
  throw new Error(`${entry ?? bundle ?? modules[0]} has no portable method "${id}". ${fix} with async-weave's plugin.`);
}
