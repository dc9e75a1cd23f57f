// Each case ends before a connection is made.
import assert from "node:assert/strict";
import { once } from "node:events";
import { cpSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { createProject, root, run } from "../support/project.js";
import { COMMAND, project } from "./harness.js";

let connections = 0;
const standIn = createServer((socket) => (connections++, socket.destroy())).listen(0, "127.0.0.1");
await once(standIn.unref(), "listening");

const URL_WITH_PASSWORD = `redis://:s3cret@127.0.0.1:${standIn.address().port}`;
const PLACE = ["--queue", "jobs", "--redis", URL_WITH_PASSWORD];
project.write({ "plain.js": "", "broken.js": `setInterval(() => {}, 1000); throw new Error("no database");` });

const worker = (args, command = COMMAND) =>
  run(process.execPath, [command, "worker", ...args], { cwd: project.directory, env: { ASYNC_WEAVE_REDIS_URL: "" } });

test("--help lists the options", async () => {
  const { status, stdout } = await worker(["--help"]);
  assert.equal(status, 0);
  assert.match(stdout, /^Usage: async-weave worker.*--shutdown-timeout/s);
});

for (const [what, args, message] of [
  ["no queue", ["plain.js"], /Name the queue/],
  ["no Redis", ["--queue", "jobs", "plain.js"], /--redis or ASYNC_WEAVE_REDIS_URL/],
  ["no module", PLACE, /Name the modules/],
  ["an unknown option", [...PLACE, "--fast"], /Unknown option '--fast'/],
  ["a URL as a module", [...PLACE, URL_WITH_PASSWORD], /There is no file redis:\/\/\*\*\*@/],
  ["a wrong number", [...PLACE, "--concurrency=many", "out/jobs.js"], /concurrency takes a whole number/],
  ["no portable method", [...PLACE, "plain.js"], /no portable method in plain.js/],
]) {
  test(`${what} is a usage error`, async () => {
    const { status, output } = await worker(args);
    assert.equal(status, 2, output);
    assert.match(output, message);
    assert.doesNotMatch(output, /s3cret/);
    assert.equal(connections, 0);
  });
}

test("a module that throws ends the command with its error, whatever it left running", async () => {
  const { status, stderr } = await worker([...PLACE, "broken.js"]);
  assert.equal(status, 1);
  assert.match(stderr, /broken.js failed to load: Error: no database/);
});

test("it says what to install", async () => {
  const { dependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const bare = createProject({}, { packages: Object.keys(dependencies) });
  cpSync(join(root, "dist/esm"), bare.path("copy"), { recursive: true });
  const { status, stderr } = await worker([...PLACE, "plain.js"], bare.path("copy/transformer/cli/main.js"));
  assert.equal(status, 2);
  assert.match(stderr, /needs bullmq and ioredis: npm install bullmq ioredis/);
});
