import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { it } from "node:test";
import { root } from "../support/project.js";

const filesIn = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(ending) && !name.includes("node_modules"))
    .map((name) => join(folder, name));
const read = (file) => readFileSync(join(root, file), "utf8");

it("the runtime imports nothing from the transformer", () => {
  assert.deepEqual(
    filesIn("runtime", ".ts").filter((file) => /from "[./]*\/transformer\//.test(read(file))),
    [],
  );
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
