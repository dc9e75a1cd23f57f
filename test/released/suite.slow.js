// The first release's runtime and thread tests, and the examples in its docs, unchanged, against today's build.
import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { findNode } from "../../scripts/node-version.js";
import { root, run, succeeds } from "../support/project.js";
import { corrected } from "./corrected.js";
import { checkOutRelease } from "./release.js";

const folder = await checkOutRelease("test", "docs", "fixtures", "README.md");
for (const part of ["package.json", "dist"]) cpSync(join(root, part), join(folder, part), { recursive: true });

const files = ["runtime", "threads"].flatMap((part) =>
  readdirSync(join(folder, "test", part))
    .filter((name) => /\.(?:test|slow)\.js$/.test(name))
    .map((name) => `${part}/${name}`),
);

const skipping = (name) => `--test-skip-pattern=^${name.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")}$`;

describe("the released tests pass", { concurrency: 2 }, () => {
  for (const file of files) {
    it(file, async () => {
      const skips = Object.keys(corrected[file] ?? {}).map(skipping);
      // Node 20 cannot leave a test out.
      const node = skips.length ? findNode(24) : process.execPath;
      const args = ["--test-reporter=tap", ...skips, join("test", file)];
      const printed = await succeeds(run(node, args, { cwd: folder, timeout: 600_000 }));
      assert.match(printed, /^# pass [1-9]/m);
    });
  }
});

it("each corrected result is listed under a released file", () => {
  assert.deepEqual(
    Object.keys(corrected).filter((file) => !files.includes(file)),
    [],
  );
});
