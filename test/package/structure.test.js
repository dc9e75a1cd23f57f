import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { describe, it } from "node:test";
import ts from "typescript";
import { root } from "../support/project.js";

const filesIn = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(ending) && !name.includes("node_modules"))
    .map((name) => join(folder, name));
const read = (file) => readFileSync(join(root, file), "utf8");

describe("in the runtime", () => {
  /** From the top down. The last ones stand side by side. */
  const LAYERS = ["support", "task", "executors", "policies", "calls", "portable", "threads bullmq nest otel workerd"];
  const folderOf = (file) => (/^runtime[/\\].*[/\\]/.test(file) ? file.split(sep)[1] : undefined);
  const layerOf = (file) => LAYERS.findIndex((layer) => layer.split(" ").includes(folderOf(file)));

  /** Each file with the files that it imports or re-exports, types included. */
  const imports = new Map(
    filesIn("runtime", ".ts").map((file) => [
      file,
      ts
        .preProcessFile(read(file))
        .importedFiles.filter(({ fileName }) => /^(?:\.|async-weave)/.test(fileName))
        .map(({ fileName }) => join(dirname(file), fileName.replace(/\.js$/, ".ts"))),
    ]),
  );
  const edges = [...imports].flatMap(([file, targets]) => targets.map((target) => [file, target]));

  it("only entry points lie at the top", () => {
    const entries = Object.values(JSON.parse(read("package.json")).exports).flatMap(
      (target) => /runtime\/\w+(?=\.js$)/.exec(target.import)?.map((name) => join(`${name}.ts`)) ?? [],
    );
    assert.deepEqual([...imports.keys()].filter((file) => layerOf(file) < 0).toSorted(), entries.toSorted());
  });

  it("a folder imports only from those above it", () => {
    const isAllowed = (file, target) => {
      if (!folderOf(file)) return target.startsWith(`runtime${sep}`);
      if (![target, target.replace(/ts$/, "d.ts")].some((file) => existsSync(join(root, file)))) return false;
      return folderOf(target) === folderOf(file) || (layerOf(target) >= 0 && layerOf(target) < layerOf(file));
    };
    assert.ok(edges.length > imports.size);
    assert.deepEqual(
      edges.filter((edge) => !isAllowed(...edge)).map((edge) => edge.join(" -> ")),
      [],
    );
  });

  it("no file reaches itself through imports", () => {
    const circles = [];
    const cleared = new Set();
    const visit = (file, trail) => {
      if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(" -> "));
      else if (!cleared.has(file)) {
        for (const target of imports.get(file) ?? []) visit(target, [...trail, file]);
        cleared.add(file);
      }
    };
    for (const file of imports.keys()) visit(file, []);
    assert.deepEqual(circles, []);
  });
});

it("every export of a source file is named by another file", () => {
  const sources = [...filesIn("runtime", ".ts"), ...filesIn("transformer", ".ts")].map((file) => ({
    file,
    text: read(file),
  }));
  const publicNames = filesIn("test/package/exports", ".json").map(read).join();
  const unused = sources.flatMap(({ file, text }) =>
    Array.from(text.matchAll(/^export (?:abstract |async )?(?:function|class|const|let) (\w+)/gm), ([, name]) => name)
      .filter((name) => !publicNames.includes(`"${name}":`))
      .filter((name) => !sources.some((other) => other.file !== file && new RegExp(`\\b${name}\\b`).test(other.text)))
      .map((name) => `${file}: ${name}`),
  );
  assert.deepEqual(unused, []);
});

it("every link between the docs leads to a file and a heading that exist", () => {
  const anchorsOf = (file) =>
    Array.from(read(file).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = ["README.md", "CONTRIBUTING.md", ...filesIn("docs", ".md")].flatMap((page) =>
    Array.from(
      read(page)
        .replace(/```[^]*?```/g, "")
        .matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g),
    )
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  assert.deepEqual(broken, []);
});
