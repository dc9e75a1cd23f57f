import assert from "node:assert/strict";
import { cpSync, existsSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, before, it } from "node:test";
import { chromium } from "playwright-core";
import { build, createServer, preview } from "vite";
import { createProject, root } from "../support/project.js";
import { snippet } from "./page.js";

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  return (
    process.env.CHROMIUM_PATH ??
    onPath.find(existsSync) ??
    assert.fail("Install Chromium (apt-get install chromium), or set CHROMIUM_PATH to its executable.")
  );
}

const PAGE = `
  import { Async, currentTask, enableAsync, Future } from "async-weave";
  import { Library } from "library";

  const seen: Record<string, unknown> = { order: [] };
  const handled = new Promise((resolve) =>
    enableAsync({ executor: { coreSize: 1, namePrefix: "page-" }, onUncaught: (error) => resolve(String(error)) }),
  );

  @Async
  class Page {
    note(): void { (seen.order as string[]).push("body"); }
    fail(): void { throw new Error("lost"); }
    async names() { return [currentTask()?.name, (await null, currentTask()?.name ?? "none")]; }
    async inner() { return "lent"; }
    async outer() { return await this.inner(); }
    @Async({ timeout: 1 }) hang(): Promise<void> {
      const { signal } = currentTask()!;
      return new Promise((resolve) => signal.addEventListener("abort", () => resolve()));
    }
  }

  const page = new Page();
  page.note();
  (seen.order as string[]).push("caller");
  page.fail();
  const queued = Future.of(page.inner());
  queued.cancel();
  seen.cancelled = await queued.catch((error) => error.name);
  seen.handled = await handled;
  seen.names = await page.names();
  seen.nested = await page.outer();
  seen.timedOut = await page.hang().catch((error) => error.name);
  seen.library = await new Library().name();
  const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  seen.worker = await new Promise((resolve) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => resolve(message);
  });
  document.body.innerHTML = "<output>" + JSON.stringify(seen) + "</output>";`;

const naming = (className) => `
  import { Async, currentTask } from "async-weave";
  export class ${className} { @Async async name() { return currentTask()?.method.className; } }`;

/** The runtime is a copy, not a link, so that Vite optimises it as it does an installed package. */
function createPageProject() {
  const project = createProject({
    ...snippet("Vite and Vitest"),
    "index.html": '<!doctype html><link rel="icon" href="data:,"><script type="module" src="/src/main.ts"></script>',
    "src/main.ts": PAGE,
    "src/worker.ts": `${naming("InWorker")}\nnew InWorker().name().then((name) => postMessage(name));`,
    "node_modules/library/package.json": { type: "module", exports: "./index.ts" },
    "node_modules/library/index.ts": naming("Library"),
  });
  rmSync(project.path("node_modules/async-weave"));
  for (const part of ["package.json", "dist/esm"]) {
    cpSync(join(root, part), project.path("node_modules/async-weave", part), { recursive: true });
  }
  project.link("async-weave/node_modules", join(root, "node_modules"));
  return project;
}

let browser;
before(async () => (browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-quic"] })));
after(() => browser?.close());

async function checkPage({ resolvedUrls }) {
  const page = await browser.newPage();
  let loads = 0;
  page.on("request", (request) => (loads += request.isNavigationRequest()));
  const failed = new Promise((_resolve, reject) => page.on("pageerror", reject));
  const shown = page
    .goto(resolvedUrls.local[0], { timeout: 120_000 })
    .then(() => page.textContent("output", { timeout: 120_000 }));
  assert.deepEqual(JSON.parse(await Promise.race([shown, failed])), {
    order: ["caller", "body"],
    cancelled: "TaskCancelledError",
    handled: "Error: lost",
    names: ["page-1", "none"],
    nested: "lent",
    timedOut: "TaskTimeoutError",
    library: "Library",
    worker: "InWorker",
  });
  assert.equal(loads, 1, "The page was reloaded for a dependency that was found late.");
  await page.close();
}

const address = { host: "127.0.0.1", port: 0 };

it("runs a page, its worker and a package of raw TypeScript from Vite's build", async (t) => {
  const config = { root: createPageProject().directory, logLevel: "error", preview: address };
  await build(config);
  const server = await preview(config);
  t.after(() => server.close());
  await checkPage(server);
});

it("runs them from Vite's dev server", async (t) => {
  const server = await createServer({ root: createPageProject().directory, logLevel: "error", server: address });
  t.after(() => server.close());
  await checkPage(await server.listen());
});
