import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import asyncWeave from "async-weave/esbuild";
import { build } from "esbuild";
import { createProject } from "../support/project.js";
import { until } from "../support/waiting.js";
import { serveWorker } from "./workerd.js";

const WITHOUT_NODE = ["no_nodejs_compat", "no_nodejs_compat_v2"];

/** Each differs in what it has of Node, or in what it lets one request do with another's promises and contexts. */
const PLATFORMS = [
  { date: "2022-01-01", flags: [] },
  { date: "2023-06-01", flags: ["nodejs_compat"] },
  { date: "2024-09-23", flags: ["nodejs_compat"] },
  { date: "2025-10-01", flags: ["nodejs_compat"] },
  { date: "2026-12-01", flags: WITHOUT_NODE },
  { date: "2026-12-01", flags: [] },
];

const project = createProject({
  "worker.ts": readFileSync(new URL("worker.ts", import.meta.url), "utf8"),
  "tsconfig.json": { compilerOptions: { target: "es2022" } },
});

async function bundle(conditions) {
  const options = { bundle: true, format: "esm", external: ["cloudflare:*"], write: false, conditions };
  const result = await build({ entryPoints: [project.path("worker.ts")], plugins: [asyncWeave()], ...options });
  return result.outputFiles[0].text;
}

const forWorkerd = await bundle(["workerd", "worker", "browser"]);
const forAnyHost = await bundle([]);

/** A test with an isolate of its own on each platform, and a pool of one. */
function onEachPlatform(title, code, options, test) {
  describe(title, { concurrency: true }, () => {
    for (const platform of PLATFORMS) {
      it(`${platform.date} ${platform.flags.join(" ")}`, async (t) => {
        const { call, begin, stop } = await serveWorker(code, platform);
        t.after(stop);
        const configure = (more) => call(`configure/${JSON.stringify({ poolSize: 1, ...more })}`);
        const hasStorage = await configure(options);
        const logged = (entry) => until(async () => (await call("log")).includes(entry));
        await test({ call, begin, configure, logged, hasStorage, platform });
      });
    }
  });
}

async function ordinaryCalls({ call, configure, logged }) {
  assert.equal(await call("future"), 4);
  assert.equal(await call("nested"), 8);
  assert.equal(await call("name"), "default-1");
  assert.deepEqual(await call("all"), [2, 4]);
  assert.equal(await call("failure"), "boom");
  assert.equal(await call("retry"), "attempt 3");
  assert.equal(await call("cancel"), "TaskCancelledError");
  assert.deepEqual(await call("flushOwn"), [{ pending: 0 }, ["handled drop Error", "sent", "started"]]);

  await configure({ keepsOpen: true });
  assert.deepEqual(await call("void"), []);
  await logged("sent");
  await call("uncaught");
  await logged("handled explode Error");
  assert.deepEqual(await call("log"), ["started", "sent", "handled drop Error", "handled explode Error"]);

  await configure({ keepsOpen: true });
  assert.equal(await call("timeout"), "TaskTimeoutError");
}

onEachPlatform("ordinary calls work without the workerd condition", forAnyHost, { keepsOpen: true }, ordinaryCalls);

onEachPlatform("ordinary calls work, and have their callers' context", forWorkerd, {}, async (worker) => {
  await ordinaryCalls(worker);
  // The aborted wait's failure is no second one.
  await worker.call("flush");
  assert.deepEqual(await worker.call("log"), []);
  const [a, b] = worker.hasStorage ? "ab" : [null, null];
  assert.deepEqual(await worker.call("context"), [a, null, b, null]);
});

onEachPlatform("a call that waits for another request goes on in its own", forWorkerd, {}, async (worker) => {
  const { call, configure, logged } = worker;
  for (const [method, poolSize, second] of [
    ["plain", 1, "b"],
    ["limited", 8, "b"],
    ["unique", 8, "a"],
  ]) {
    await configure({ poolSize });
    const answers = [call(`await/${method}/a/go`)];
    await logged("running go");
    answers.push(call(`await/${method}/b`), call("idle"), call("flush"));
    await Promise.all([logged("called b"), logged("waiting")]);
    assert.deepEqual(await call("flush/20"), { pending: method === "unique" ? 1 : 2 });
    await call("open/go");
    assert.deepEqual(await Promise.all(answers), [["a", "after"], [second, "after"], "idle", { pending: 0 }], method);
  }

  await configure({ keepsOpen: true, queueCapacity: 1, rejection: "discard-oldest" });
  await call("leave/background/a/go");
  await call("leave/background/b");
  await call("leave/background/c");
  await logged("handled background TaskRejectedError b");
  await call("open/go");
  await logged("read c");
});

it("a request can make more calls at once than it may have timers", async (t) => {
  const { call, stop } = await serveWorker(forWorkerd, PLATFORMS.at(-1));
  t.after(stop);
  assert.equal(await call("burst/10001"), 10_001);
});

onEachPlatform("a rate's token comes back after its request has ended", forWorkerd, {}, async (worker) => {
  await worker.configure({ rate: { limit: 1, per: 100 } });
  for (const text of "abc") assert.deepEqual(await worker.call(`await/plain/${text}`), [text, "after"]);
});

onEachPlatform(
  "a request that ends gives up its slot, queue places and timers",
  forWorkerd,
  { keepsOpen: false },
  async (worker) => {
    const { call } = worker;
    await call("leave/background/a/never");
    await call("leave/plain/b");
    await call("leave/delayed/c");
    // Or the request that finds the losses could end before the handler does.
    await call("keepOpen");
    assert.deepEqual(await call("await/plain/d"), ["d", "after"]);
    assert.deepEqual(await call("flush"), { pending: 0 });
    assert.deepEqual(await call("stats"), { active: 0, queued: 0, completed: 1, failed: 3, rejected: 0 });
    assert.deepEqual(
      (await call("log")).filter((entry) => entry.startsWith("handled")).toSorted(),
      ["background", "delayed", "plain"].map((method) => `handled ${method} TaskCancelledError`),
    );
  },
);

onEachPlatform("a request that its client drops gives up its keys", forWorkerd, { poolSize: 8 }, async (worker) => {
  const { call, begin, logged } = worker;
  const drops = ["limited", "unique"].map((method) => begin(`await/${method}/a/${method}`));
  await Promise.all([logged("running limited"), logged("running unique")]);
  const waiting = [call("await/limited/b"), call("await/unique/c")];
  await logged("called c");
  for (const drop of drops) drop();
  assert.deepEqual(await Promise.all(waiting), [
    ["b", "after"],
    ["TaskCancelledError", "after"],
  ]);
  assert.deepEqual(await call("await/unique/d"), ["d", "after"]);
});

onEachPlatform("a pool that refuses at once recovers too", forWorkerd, { queueCapacity: 0 }, async ({ call }) => {
  await call("leave/background/a/never");
  await until(async () => (await call("await/limited/b").catch(() => []))[0] === "b");
});

onEachPlatform("a handler that was cut off holds up no flush", forWorkerd, { stuckHandler: true }, async ({ call }) => {
  await call("cutOff");
  assert.deepEqual(await call("flush"), { pending: 0 });
});

onEachPlatform("a request that is kept open is not taken to have ended", forWorkerd, {}, async (worker) => {
  const { call, configure, logged } = worker;
  await configure({ keepsOpen: true });
  await call("leave/background/a/go");
  await call("leave/background/b");
  // Longer than it takes to give a request up.
  assert.deepEqual(await call("flush/3500"), { pending: 2 });
  await call("open/go");
  await logged("read b");
  assert.deepEqual(await call("log"), ["running go", "go", "read a", "running undefined", "read b"]);
});
