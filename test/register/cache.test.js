import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { it } from "node:test";
import { mailer, WARNING, WOVEN } from "../cli/command.js";
import { succeeds } from "../support/project.js";
import { createCachedApp } from "./cached.js";

const COMMONJS = { "package.json": { type: "commonjs" } };

it("loads neither the parser nor a compiler on a second start, unless the cache is off", async () => {
  const app = createCachedApp({
    ...COMMONJS,
    "src/marks.ts": 'export * from "async-weave";',
    "src/main.ts": mailer("./marks.js"),
  });
  assert.equal(await succeeds(app.startWatched({ ASYNC_WEAVE_CACHE: "off" })), `${WOVEN}compiled\n`);
  assert.ok(!existsSync(app.path("off")));
  assert.equal(await succeeds(app.startWatched()), `${WOVEN}compiled\n`);
  assert.equal(await succeeds(app.startWatched()), WOVEN);
  assert.equal(await succeeds(app.startWatched({ ASYNC_WEAVE_CACHE: "off" })), `${WOVEN}compiled\n`);
});

it("repeats a warning, and keeps stack positions, from the cache", async () => {
  const app = createCachedApp({ "src/main.ts": `${WARNING}\nthrow new Error("here");` });
  const [first, second] = [await app.start(), await app.start()];
  assert.match(second.stderr, /main\.ts:3:3 - warning AW2001.*main\.ts:6:7/s);
  assert.equal(second.stderr, first.stderr);
});
