import assert from "node:assert/strict";
import { it } from "node:test";
import { build } from "esbuild";
import { root } from "../support/project.js";

it("the core runtime bundles for browsers from its own files alone", async () => {
  const { metafile } = await build({
    absWorkingDir: root,
    stdin: {
      contents: 'export * from "async-weave"; export * as helpers from "async-weave/helpers";',
      resolveDir: root,
    },
    bundle: true,
    platform: "browser",
    format: "esm",
    metafile: true,
    write: false,
  });
  const imports = Object.values(metafile.inputs).flatMap((input) => input.imports.map(({ path }) => path));
  assert.ok(imports.includes("dist/esm/runtime/index.js"));
  assert.deepEqual(
    imports.filter((path) => !path.startsWith("dist/esm/runtime/")),
    [],
  );
});
