import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Disk } from "../project/disk.js";
import { placesOf } from "../project/resolver.js";
import { digest } from "../toolchain/digest.js";
import { stampOf } from "../toolchain/file-stamp.js";
import { ownUrl } from "../toolchain/own-url.js";

/** The folder that holds both builds of this package. */
export const OWN_FOLDER = fileURLToPath(new URL("../../../", ownUrl()));

/** Always the ES module, since the loader can give that its own copies of what it imports. */
export const COMPILE_FILE = join(OWN_FOLDER, "esm", "transformer/loader/compile.js");

/** The build puts all of the transformer's code one folder deep. */
function stampOwnCode(): string[] {
  const transformer = join(COMPILE_FILE, "../..");
  return readdirSync(transformer, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => join(transformer, name))
    .flatMap((folder) =>
      readdirSync(folder).flatMap((name) => (name.endsWith(".js") ? stampOf(join(folder, name)) : [])),
    );
}

/** Differs whenever other code would do the weaving: this package's, or that of its dependencies. */
export function describeOwnVersion(): string {
  const manifest = readFileSync(join(OWN_FOLDER, "../package.json"), "utf8");
  const { version, dependencies } = JSON.parse(manifest) as { version: string; dependencies: object };
  const disk = new Disk();
  const versions = Object.keys(dependencies).map((name) => {
    for (const place of placesOf(name, OWN_FOLDER, false)) {
      if (disk.isFolder(place)) return disk.manifestIn(place)?.version;
    }
    return undefined;
  });
  return digest(JSON.stringify([version, versions, stampOwnCode()]));
}
