import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { pathToFileURL } from "node:url";
import asyncWeave from "async-weave/esbuild";
import { build, context } from "esbuild";
import { createProject, succeeds } from "../support/project.js";
import { createEditedProject, editsFor } from "./edits.js";
import { snippet } from "./page.js";
import { tools } from "./tools.js";

const optionsFor = (project, plugins) => ({
  absWorkingDir: project.directory,
  entryPoints: ["src/main.ts"],
  outdir: "dist",
  bundle: true,
  platform: "node",
  format: "esm",
  sourcemap: true,
  logLevel: "silent",
  plugins,
});

it("follows a re-exporting module and an extended tsconfig from one rebuild to the next", async (t) => {
  const project = createEditedProject(tools.esbuild);
  const builder = await context(optionsFor(project, [asyncWeave()]));
  t.after(() => builder.dispose());
  for (const { files, prints, reports } of editsFor(tools.esbuild)) {
    project.write(files);
    if (reports) await assert.rejects(builder.rebuild(), reports);
    else assert.equal(await builder.rebuild().then(() => project.printed()), prints);
  }
});

describe("with another plugin that loads TypeScript", () => {
  const stamp = {
    name: "stamp",
    setup({ onLoad }) {
      onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const text = readFileSync(path, "utf8");
        return text.includes("STAMP") ? { contents: text.replaceAll("STAMP", "v1.23"), loader: "ts" } : undefined;
      });
    },
  };
  const mailer = (name, member) =>
    `import { Async, currentTask } from "async-weave";\nexport class ${name} {\n  @Async ${member}\n}`;
  const sending = (text) => `send(): void { console.log(${text}, currentTask()?.method.className); }`;

  async function compose(files, arrange) {
    const project = createProject({ ...snippet("With another plugin that loads TypeScript"), ...files });
    const { weaving } = await import(pathToFileURL(project.path("weaving.js")));
    await build(optionsFor(project, arrange(weaving)));
    return succeeds(project.node("--enable-source-maps", "dist/main.js"));
  }
  const both = (weaving) => [weaving(stamp), asyncWeave()];

  it("leaves it the files that have nothing to weave", async () => {
    const files = {
      "src/plain.ts": mailer("Plain", sending('"plain"')),
      "src/main.ts": 'import { Plain } from "./plain.js"; new Plain().send(); console.log("STAMP");',
    };
    assert.equal(await compose(files, () => [asyncWeave(), stamp]), "v1.23\nplain Plain\n");
  });

  it("applies both to a file that needs both, and keeps its positions", async () => {
    const files = {
      "src/plain.ts": mailer("Plain", sending('"plain"')),
      "src/stamped.ts": mailer("Stamped", sending('"STAMP", /src.\\w+.ts:\\d+:\\d+/.exec(new Error().stack)[0]')),
      "src/main.ts": `import { Plain } from "./plain.js"; import { Stamped } from "./stamped.js";
        new Plain().send(); new Stamped().send();`,
    };
    const column = files["src/stamped.ts"].split("\n")[2].indexOf("new Error") + 1;
    assert.equal(await compose(files, both), `plain Plain\nv1.23 src/stamped.ts:3:${column} Stamped\n`);
  });

  it("fails the build on an error in such a file", async () => {
    const files = { "src/main.ts": mailer("Stamped", 'version(): string { return "STAMP"; }') };
    await assert.rejects(compose(files, both), /main\.ts:3:\d+: ERROR: .*AW1001: Stamped\.version returns string/);
  });
});
