import assert from "node:assert/strict";
import { renameSync } from "node:fs";
import { test } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { build } from "esbuild";
import { buildFileByFile } from "../support/compile.js";
import { createProject, succeeds } from "../support/project.js";
import { COMMAND, setUp, sharedRedis, spawnWorker } from "./harness.js";

const redis = sharedRedis();

const mailer = (says, options = "") => `
  import { Async } from "async-weave";
  export class Mailer {
    @Async({ portable: true${options} }) send(to: string): void { console.log("${says}", to); }
  }`;

const caller = (place, modules) => `
  import { enableAsync } from "async-weave";
  import { BullMQExecutor } from "async-weave/bullmq";
  ${modules.map((name, index) => `import { Mailer as Mailer${index} } from "./${name}.js";`).join("\n")}
  enableAsync({ executor: new BullMQExecutor(${JSON.stringify(place)}) });
  ${modules.map((_name, index) => `new Mailer${index}().send("north");`).join("\n")}`;

function create(files, type = "module") {
  const config = { "package.json": { type }, "tsconfig.json": { compilerOptions: { target: "es2022" } } };
  return createProject({ ...config, ...files }, { packages: ["bullmq", "ioredis"] });
}

test("a minified bundle's job runs on an unminified CommonJS worker", async (t) => {
  const { place } = setUp(t, redis);
  const project = create({ "src/mailer.ts": mailer("sent"), "src/app.ts": caller(place, ["mailer"]) }, "commonjs");
  await build({
    entryPoints: [project.path("src/app.ts")],
    outfile: project.path("bundle/app.js"),
    external: ["bullmq", "ioredis"],
    bundle: true,
    minify: true,
    platform: "node",
    plugins: [asyncWeave()],
  });
  assert.doesNotMatch(project.read("bundle/app.js"), /class Mailer/);
  await succeeds(project.node("bundle/app.js"));
  buildFileByFile(project, { emitter: "ast" });
  const worker = await spawnWorker(t, place, ["out/mailer.js"], { cwd: project.directory });
  await worker.printed(/sent north/);
});

test("a file may move while its job waits", async (t) => {
  const { place, queue } = setUp(t, redis);
  const project = create({ "src/mailer.ts": mailer("sent"), "src/app.ts": caller(place, ["mailer"]) });
  buildFileByFile(project, { emitter: "text" });
  await succeeds(project.node("out/app.js"));
  assert.doesNotMatch(JSON.stringify(await queue.getWaiting()), /mailer\.[jt]s/);
  renameSync(project.path("src/mailer.ts"), project.path("src/post.ts"));
  buildFileByFile(project, { emitter: "text" });
  const worker = await spawnWorker(t, place, ["out/post.js"], { cwd: project.directory });
  await worker.printed(/sent north/);
});

test("one class name in two files stops the worker from starting, until one has an id", async (t) => {
  const { place } = setUp(t, redis);
  const modules = ["out/news.js", "out/bills.js"];
  const project = create({
    "src/news.ts": mailer("news"),
    "src/bills.ts": mailer("bill"),
    "src/app.ts": caller(place, ["news", "bills"]),
  });
  buildFileByFile(project, { emitter: "text" });
  const { status, stderr } = await project.node(COMMAND, "worker", "--queue=q", `--redis=${redis.url}`, ...modules);
  assert.equal(status, 1);
  assert.match(stderr, /Two portable methods have the id "Mailer.send".*news.js.*bills.js/);

  project.write({ "src/bills.ts": mailer("bill", `, id: "bills.send"`) });
  buildFileByFile(project, { emitter: "text" });
  await succeeds(project.node("out/app.js"));
  const worker = await spawnWorker(t, place, modules, { cwd: project.directory });
  await worker.printed(/news north\n(.*\n)?bill north/);
});
