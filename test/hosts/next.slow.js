// Next's own command line, with the settings of a project from `create-next-app`.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join, parse } from "node:path";
import { it } from "node:test";
import { createProject, run, start, succeeds } from "../support/project.js";
import { toolset } from "../support/toolsets.js";
import { until } from "../support/waiting.js";
import { saveUntil } from "./edits.js";
import { edited, snippet } from "./page.js";

const modules = join(await toolset("next"), "node_modules");
const next = join(modules, "next/dist/bin/next");
const env = { NEXT_TELEMETRY_DISABLED: "1", NEXT_IGNORE_INCORRECT_LOCKFILE: "1" };

const mailer = (from) => `import { currentTask } from "async-weave";
import { Async } from "${from}";
export class Mailer {
  @Async async send(to: string): Promise<string> { return to + "-" + currentTask()?.name; }
}`;

const route = (from) => `
  import { Mailer } from "${from}";
  export async function POST() { return new Response(await new Mailer().send("route")); }`;

const FILES = {
  "package.json": {},
  "tsconfig.json": { compilerOptions: { target: "ES2017", strict: true, paths: { "@/*": ["./*"] } } },
  "lib/annotations.ts": 'export { Async } from "async-weave";',
  "lib/mailer.ts": mailer("@/lib/annotations"),
  "app/api/send/route.ts": route("@/lib/mailer"),
  "app/layout.tsx": "export default ({ children }: any) => <html><body>{children}</body></html>;",
  "app/page.tsx": `
    import { send } from "./actions";
    export default () => <form action={send} />;`,
  // The import that weaving adds must not come before the directive.
  "app/actions.ts": `"use server";
    import { redirect } from "next/navigation";
    ${mailer("async-weave").replace("export class", "class")}
    export async function send() { redirect("/?" + (await new Mailer().send("action"))); }`,
};

function createApp(files) {
  // Packages are linked in from outside the project, and Turbopack reads nothing beyond its root.
  const root = JSON.stringify(parse(modules).root);
  const config = edited(
    snippet("Next.js"),
    "turbopack: {",
    // By default Next asks the network for advisories.
    `experimental: { agentUpgrade: false }, typescript: { ignoreBuildErrors: true }, turbopack: { root: ${root},`,
  );
  const project = createProject({ ...FILES, ...config, ...files });
  for (const name of readdirSync(modules)) project.link(name, join(modules, name));
  return project;
}

async function serve(t, project, command) {
  const args = [next, command, "--hostname", "127.0.0.1", "--port", "0"];
  const { child } = start(t, args, { cwd: project.directory, env, stdio: "pipe" });
  const server = { log: "" };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (server.log += text));
  const [, url] = await until(() => /(http:\/\/127\.0\.0\.1:\d+)[^]*Ready/.exec(server.log));
  const post = async (path) => (await fetch(url + path, { method: "POST" })).text();
  return Object.assign(server, { url, post });
}

/** Submits the page's form as a browser without scripts does. */
async function submitForm(url) {
  const body = new FormData();
  body.set(/name="(\$ACTION_ID_\w+)"/.exec(await (await fetch(url)).text())[1], "");
  const response = await fetch(url, { method: "POST", body, headers: { origin: url }, redirect: "manual" });
  return response.headers.get("location");
}

for (const flags of [[], ["--webpack"]]) {
  it(`next ${["build", ...flags].join(" ")} weaves for a route handler and a server action`, async (t) => {
    const project = createApp();
    await succeeds(run(process.execPath, [next, "build", ...flags], { cwd: project.directory, env, timeout: 400_000 }));
    const { url, post } = await serve(t, project, "start");
    assert.match(await post("/api/send"), /^route-default-\d+$/);
    assert.match(await submitForm(url), /^\/\?action-default-\d+$/);
  });
}

it("next dev follows a supertype, shows an error at its place, and explains an unwoven class", async (t) => {
  const project = createApp({
    "lib/missed.js": mailer("async-weave").replace(/: (?:string|Promise<string>)/g, ""),
    "app/api/missed/route.ts": route("@/lib/missed"),
  });
  const server = await serve(t, project, "dev");
  const answers = (expected) => async () => assert.match(await server.post("/api/send"), expected);
  await answers(/^route-default-\d+$/)();

  await server.post("/api/missed");
  await until(() => /Error.*@Async/.test(server.log));
  assert.match(server.log, /NotWovenError.*\bsend\b.*build-tools/);

  const implementing = mailer("./sender").replace("{ Async }", "{ type Sender }").replace("@Async", "");
  const plain = {
    "lib/sender.ts": "export interface Sender { send(to: string): Promise<string> }",
    "lib/mailer.ts": implementing.replace("class Mailer", "class Mailer implements Sender"),
  };
  await saveUntil(project, plain, answers(/^route-undefined$/));
  const marked = plain["lib/sender.ts"].replace("Sender", "Sender extends AsyncInterface");
  const sender = `import type { AsyncInterface } from "async-weave";\n${marked}`;
  await saveUntil(project, { "lib/sender.ts": sender }, answers(/^route-default-\d+$/));
  const generator = mailer("async-weave").replace("async send", "*send");
  await saveUntil(project, { "lib/mailer.ts": generator }, answers(/mailer\.ts:4:11 - error AW1002/));
});
