import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join, parse } from "node:path";
import { it } from "node:test";
import { edited, snippet } from "../hosts/page.js";
import { createProject, run, start, succeeds } from "../support/project.js";
import { toolset } from "../support/toolsets.js";
import { until } from "../support/waiting.js";
import { gatedMailer, recipes } from "./recipes.js";

it("with Next's `after`, a server that is told to stop finishes a call that has outlived its request", async (t) => {
  const modules = join(await toolset("next"), "node_modules");
  // Next must not ask the network for advisories, and must read the packages that are linked in.
  const settings = `experimental: { agentUpgrade: false }, turbopack: { root: ${JSON.stringify(parse(modules).root)},`;
  const project = createProject({
    ...edited(snippet("Next.js"), "turbopack: {", `typescript: { ignoreBuildErrors: true }, ${settings}`),
    "instrumentation.ts": recipes["instrumentation.ts"],
    "app/mailer.ts": gatedMailer(),
    "app/route.ts": `
      import { Mailer } from "./mailer";
      export function POST() {
        // Long after a server with nothing to wait for has exited.
        process.once("SIGTERM", () => setTimeout(() => ((globalThis as any).isOpen = true), 1000));
        void new Mailer().send("ada");
        return new Response("accepted");
      }`,
  });
  for (const name of readdirSync(modules)) project.link(name, join(modules, name));
  const next = join(modules, "next/dist/bin/next");
  const options = {
    cwd: project.directory,
    env: { NEXT_TELEMETRY_DISABLED: "1", NEXT_IGNORE_INCORRECT_LOCKFILE: "1" },
  };
  await succeeds(run(process.execPath, [next, "build"], { ...options, timeout: 400_000 }));

  const { child, closed } = start(t, [next, "start", "--hostname", "127.0.0.1", "--port", "0"], options);
  let log = "";
  child.stdout.on("data", (text) => (log += text));
  const [, url] = await until(() => /(http:\/\/127\.0\.0\.1:\d+)[^]*Ready/.exec(log));
  assert.equal(await (await fetch(url, { method: "POST", headers: { connection: "close" } })).text(), "accepted");
  child.kill("SIGTERM");
  await closed;
  assert.match(log, /mail sent to ada/);
});
