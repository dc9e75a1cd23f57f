// What the two main examples must do, wherever the package came from. Each takes a folder that holds the example.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { root, run, succeeds } from "../support/project.js";

export function copyExample(name, directory) {
  cpSync(join(root, "examples", name), directory, {
    recursive: true,
    filter: (path) => !/[/\\](?:node_modules|dist)$/.test(path),
  });
}

/** No query is answered until all fourteen are in flight, so this ends only if they overlap. */
const GATED_DASHBOARD = `
  import { currentTask } from "async-weave";
  import { tenants, transactions } from "./dist/context.js";
  import { Dashboard } from "./dist/dashboard.js";

  const seen = [];
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  const dashboard = new Dashboard({
    async query(metric) {
      const transaction = transactions.getStore();
      seen.push({ metric, method: currentTask().method.name, openedInTask: transaction.task === currentTask().name });
      if (seen.length === 14) open();
      await gate;
      return transactions.getStore().tenant;
    },
  });
  const figures = await Promise.all(["north", "south"].map((tenant) => tenants.run(tenant, () => dashboard.gather())));
  console.log(JSON.stringify({ seen, figures, visits: dashboard.visits }));
`;

export async function checkDashboard(cwd) {
  const demo = await succeeds(run(process.execPath, ["demo.js"], { cwd }));
  assert.match(demo, /Before weaving[^]*@Async\s+recordVisit\(page: string\): void/);
  assert.match(
    demo,
    /After weaving[^]*recordVisit\(page\) \{\s+return _submit\(_site\d+, this, arguments, \{ recordVisit: \(page\) =>/,
  );
  assert.equal(demo.match(/^(?:north|south) {2}\w+ +dashboard-\d+ +\|/gm).length, 14);
  assert.match(demo, /^north: \{"revenue":91400,.*"tickets":23\}$/m);
  assert.match(demo, /^south: \{"revenue":15250,.*"tickets":4\}$/m);
  const exported = demo.match(/^(?:noisy|quiet)(?= {2}page )/gm);
  assert.deepEqual([exported.length, exported.indexOf("quiet")], [11, 2]);

  writeFileSync(join(cwd, "gated.js"), GATED_DASHBOARD);
  const { seen, figures, visits } = JSON.parse(await succeeds(run(process.execPath, ["gated.js"], { cwd })));
  assert.deepEqual(
    seen,
    seen.map(({ metric }) => ({ metric, method: metric, openedInTask: true })),
  );
  assert.deepEqual(figures.map(Object.values), [Array(7).fill("north"), Array(7).fill("south")]);
  assert.deepEqual(visits, ["north opened the overview", "south opened the overview"]);
}

async function visitProfile(cwd, env) {
  const app = spawn(process.execPath, ["dist/main.js"], { cwd, env, stdio: ["ignore", "pipe", "inherit"] });
  const exit = once(app, "exit");
  try {
    const lines = createInterface(app.stdout)[Symbol.asyncIterator]();
    const [url] = /http:\S+/.exec((await lines.next()).value);
    const profile = await (await fetch(url)).json();
    const { value: report } = await lines.next();
    assert.equal(report, "recordView(42) failed after the reply left: Error: the audit log has no room for 42");
    return profile;
  } finally {
    app.kill("SIGTERM");
    assert.deepEqual(await exit, [0, null]);
  }
}

export async function checkProfile(cwd) {
  await succeeds(run(process.execPath, ["build.js"], { cwd }));
  assert.deepEqual(await visitProfile(cwd, {}), {
    account: { id: "42", plan: "team" },
    orders: ["42-001", "42-002"],
    points: 120,
  });

  // These endpoints answer only once all three requests have arrived.
  const waiting = [];
  const gated = createServer((request, response) => {
    waiting.push(() => response.end(JSON.stringify(request.headers["x-task"])));
    if (waiting.length === 3) for (const answer of waiting) answer();
  }).listen(0, "127.0.0.1");
  await once(gated, "listening");
  try {
    const profile = await visitProfile(cwd, { UPSTREAM_URL: `http://127.0.0.1:${gated.address().port}` });
    assert.deepEqual(profile, { account: "upstream-1", orders: "upstream-2", points: "upstream-3" });
  } finally {
    gated.close();
  }
}
