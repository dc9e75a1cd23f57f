// Wrangler's own commands, with the settings of Cloudflare's starter.
import assert from "node:assert/strict";
import { chmodSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { it } from "node:test";
import { findNode } from "../../scripts/node-version.js";
import { createProject, root, run, start, succeeds } from "../support/project.js";
import { until } from "../support/waiting.js";
import { recipes } from "./recipes.js";
import { cloudflare } from "./workerd.js";

const project = createProject(
  {
    "wrangler.jsonc": recipes["wrangler.jsonc"],
    "src/index.ts": recipes["index.ts"],
    "src/mailer.ts": recipes["mailer.ts"],
    "tsconfig.json": {
      compilerOptions: {
        target: "es2024",
        lib: ["es2024"],
        module: "es2022",
        moduleResolution: "Bundler",
        noEmit: true,
        strict: true,
        skipLibCheck: true,
        types: ["@cloudflare/workers-types"],
      },
      include: ["src/**/*.ts"],
    },
  },
  { packages: [["typescript", "typescript5"]] },
);
project.link("@cloudflare/workers-types", join(cloudflare, "node_modules/@cloudflare/workers-types"));
project.write({
  "node_modules/.bin/async-weave": `#!/bin/sh\nexec node "${root}/dist/esm/transformer/cli/main.js" "$@"`,
});
chmodSync(project.path("node_modules/.bin/async-weave"), 0o755);

const node = findNode(24);
const wrangler = join(cloudflare, "node_modules/wrangler/bin/wrangler.js");
const options = {
  cwd: project.directory,
  env: {
    PATH: dirname(node) + delimiter + process.env.PATH,
    XDG_CONFIG_HOME: project.path("home"),
    // With these, it makes no use of the network. The banner looks for updates.
    CLOUDFLARE_CF_FETCH_ENABLED: "false",
    WRANGLER_HIDE_BANNER: "true",
    WRANGLER_SEND_ERROR_REPORTS: "false",
    WRANGLER_SEND_METRICS: "false",
    npm_config_offline: "true",
  },
};

it("wrangler deploy bundles the woven Worker with the runtime for workerd", async () => {
  await succeeds(run(node, [wrangler, "deploy", "--dry-run", "--outdir", "out"], options));
  assert.match(project.read("out/index.js"), /dist\/workerd\/[^]*submit\(_site0/);
});

it("under wrangler dev a call outlives its request, and an edit is woven", async (t) => {
  const args = ["dev", "--ip", "127.0.0.1", "--port", "0", "--inspector-port", "0"];
  const { child } = start(t, [wrangler, ...args], { ...options, node });
  let log = "";
  child.stdout.on("data", (text) => (log += text));
  const [, url] = await until(() => /Ready on (http:\/\/127\.0\.0\.1:\d+)/.exec(log));
  assert.equal((await fetch(url)).status, 202);
  await until(() => log.includes("mail sent to ada"));

  project.write({ "src/mailer.ts": recipes["mailer.ts"].replace("mail sent", "letter posted") });
  await until(
    async () => (await fetch(url).then((response) => response.text(), String), log.includes("letter posted")),
  );
});
