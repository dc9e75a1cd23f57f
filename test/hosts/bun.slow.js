import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { describe, it } from "node:test";
import { mailer, MISUSE, WARNING, WOVEN } from "../cli/command.js";
import { createFixtureProject, fixtures } from "../support/fixtures.js";
import { createProject, run, succeeds } from "../support/project.js";
import { toolset } from "../support/toolsets.js";

const binaryOf = async (name) => join(await toolset(name), "node_modules/.bin/bun");
const [BUN, OLD_BUN] = [await binaryOf("bun"), await binaryOf("bun-oldest")];
const PRELOAD = ["--preload", "async-weave/register"];
const env = { DO_NOT_TRACK: "1", BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0" };

const bun = (project, args, binary = BUN) => run(binary, args, { cwd: project.directory, env });

const buildScript = (entry, { from = "async-weave/bun", options = "" } = {}) => `import asyncWeave from "${from}";
  await Bun.build({ entrypoints: ["${entry}"], outdir: "built", target: "bun", loader: { ".tsx": "text" },
    plugins: [asyncWeave(${options})] });`;

/** Bun lays out and quotes what it prints in its own way. */
const bare = (output) => output.replace(/[\s,'"]/g, "");

describe("the fixtures", { concurrency: 2 }, () => {
  for (const fixture of fixtures.filter(({ output, modules }) => output !== undefined && modules.includes("module"))) {
    // Left alone, Bun gives an async method's inferred return type as Object, so woven and plain metadata differ.
    if (fixture.name === "metadata") continue;
    for (const dialect of fixture.dialects) {
      it(`${fixture.name} runs, and builds, with ${dialect} decorators`, async () => {
        const project = createFixtureProject(fixture, { dialect });
        assert.equal(bare(await succeeds(bun(project, [...PRELOAD, "src/input.ts"]))), bare(fixture.output));
        project.write({ "build.ts": buildScript("src/input.ts") });
        await succeeds(bun(project, ["build.ts"]));
        assert.equal(bare(await succeeds(bun(project, ["built/input.js"]))), bare(fixture.output));
      });
    }
  }
});

const SERVICE = `import { AsyncLocalStorage } from "node:async_hooks";
  import { setImmediate as turn } from "node:timers/promises";
  import { Async, currentTask } from "async-weave";
  export * from "async-weave";
  export class Service {
    constructor(readonly request: AsyncLocalStorage<string>) {}
    @Async("one") async own() { await turn(); return this.request.getStore() + " in " + currentTask()!.name; }
    @Async("one") async nested() { await turn(); return await this.own(); }
    @Async({ context: false }) async bare() { await turn(); return this.request.getStore() ?? "nothing"; }
    @Async({ timeout: 1 }) async stalls() { await new Promise((stop) => (currentTask()!.signal.onabort = stop)); }
    @Async async fail(message: string) { await turn(); throw new Error(message); }
    @Async fire(): void { throw new Error("void"); }
  }`;

const USES_SERVICE = `import { AsyncLocalStorage } from "node:async_hooks";
  const request = new AsyncLocalStorage<string>();
  const { Service, enableAsync, flushAsync } = request.run("first", () => require("./service"));
  const uncaught: string[] = [];
  const onUncaught = (error: Error) => void uncaught.push(error.message + " in " + request.getStore());
  enableAsync({ executors: { one: { poolSize: 1 } }, onUncaught });
  const service = new Service(request);
  const own = await Promise.all(["a", "b"].map((id) => request.run(id, () => service.own())));
  const bare = await request.run("a", () => service.bare());
  const nested = await request.run("c", () => service.nested());
  const timedOut = await service.stalls().catch((error: Error) => error.name);
  try { await service.fail("awaited"); } catch {}
  request.run("d", () => void [service.fail("dropped"), service.fire()]);
  await flushAsync();
  console.log(JSON.stringify({ own, bare, nested, timedOut, uncaught: uncaught.toSorted() }));`;

for (const [name, binary] of Object.entries({ "the newest Bun": BUN, "the oldest Bun": OLD_BUN })) {
  describe(name, () => {
    it("runs a program and its tests from bunfig.toml", async () => {
      const files = {
        "bunfig.toml": 'preload = ["async-weave/register"]\n[test]\npreload = ["async-weave/register"]\n',
        "marks.ts": 'export * from "async-weave";',
        "plain.cjs": "exports.plain = 1;",
        "main.ts": `import { plain } from "./plain.cjs"; ${mailer("./marks")}`,
        "main.test.ts": `import { expect, test } from "bun:test";
          import { Async } from "async-weave";
          class Sums { @Async async add(a: number) { return a + 1; } }
          test("is a future", () => expect(Sums.prototype.add(1).then(String)).resolves.toBe("2"));`,
      };
      const project = createProject(files);
      assert.equal(await succeeds(bun(project, ["main.ts"], binary)), WOVEN);
      assert.match((await bun(project, ["test"], binary)).output, /1 pass\n 0 fail/);
    });

    it("keeps the runtime's promises about context, nested calls and failures", async () => {
      const project = createProject({ "service.ts": SERVICE, "main.ts": USES_SERVICE });
      assert.deepEqual(JSON.parse(await succeeds(bun(project, [...PRELOAD, "main.ts"], binary))), {
        own: ["a in one-1", "b in one-1"],
        bare: "nothing",
        nested: "c in one-1",
        timedOut: "TaskTimeoutError",
        uncaught: ["dropped in d", "void in d"],
      });
    });

    it("places an error and a warning, when it runs and when it builds", async () => {
      const files = {
        "bad.ts": MISUSE,
        "odd.ts": WARNING,
        "b.ts": buildScript("bad.ts"),
        "o.ts": buildScript("odd.ts"),
      };
      const project = createProject(files);
      for (const args of [[...PRELOAD, "bad.ts"], ["b.ts"]]) {
        const { status, stderr } = await bun(project, args, binary);
        assert.match(stderr, /bad\.ts:4:12 - error AW1007/);
        assert.equal(status, 1);
      }
      for (const args of [[...PRELOAD, "odd.ts"], ["o.ts"]]) {
        const { status, stderr } = await bun(project, args, binary);
        assert.match(stderr, /odd\.ts:3:3 - warning AW2001/);
        assert.equal(status, 0);
      }
    });

    for (const flag of ["--watch", "--hot"]) {
      it(`follows an edit to a woven file under ${flag}`, { timeout: 60_000 }, async (t) => {
        const greeter = (word) => `import { Async } from "async-weave";
          export class Greeter { @Async greet(): void { console.log("${word}"); } }`;
        const main = 'import { Greeter } from "./greeter"; new Greeter().greet(); setInterval(() => {}, 1000);';
        const project = createProject({ "main.ts": main, "greeter.ts": greeter("first") });
        const options = {
          cwd: project.directory,
          env: { ...process.env, ...env },
          stdio: ["ignore", "pipe", "inherit"],
        };
        const child = spawn(binary, [flag, "--no-clear-screen", ...PRELOAD, "main.ts"], options);
        t.after(() => child.kill("SIGKILL"));
        const printed = new Set();
        for await (const line of createInterface({ input: child.stdout })) {
          if (!printed.size) project.write({ "greeter.ts": greeter("second") });
          if (printed.add(line).size > 1) break;
        }
        assert.deepEqual([...printed], ["first", "second"]);
      });
    }
  });
}

it("weaves CommonJS, JavaScript, a file with a query, and a large file", async () => {
  const commonJs = mailer().replace(/import (.*) from (.*);\nexport/, "const $1 = require($2);\n");
  const files = {
    "main.cts": commonJs,
    "main.js": mailer().replace(": string): void", ")"),
    "query.ts": 'import "./large.ts?again";',
    "large.ts": mailer() + "void [1, 2, 3];\n".repeat(5000),
  };
  const project = createProject(files);
  for (const main of ["main.cts", "main.js", "query.ts"]) {
    assert.equal(await succeeds(bun(project, [...PRELOAD, main])), WOVEN, main);
  }
});

it("runs a portable method on a thread", async () => {
  const project = createProject({
    "place.ts": `import { threadId } from "node:worker_threads";
      import { Async } from "async-weave";
      export class Place { @Async({ portable: true }) async isOnThread() { return threadId > 0; } }`,
    "main.ts": `import { enableAsync } from "async-weave";
      import { ThreadExecutor } from "async-weave/threads";
      import { Place } from "./place";
      enableAsync({ executor: new ThreadExecutor() });
      console.log(await new Place().isOnThread());`,
  });
  assert.equal(await succeeds(bun(project, [...PRELOAD, "main.ts"])), "true\n");
});

it("refuses CommonJS in TypeScript on a Bun that would load it as empty", async () => {
  const project = createProject({ "main.ts": 'import "./old";', "old.ts": "module.exports = 1;" });
  assert.match(
    (await bun(project, [...PRELOAD, "main.ts"], OLD_BUN)).stderr,
    /old\.ts is CommonJS.*Upgrade to Bun 1\.5/,
  );
});

it("takes options in a build, and leaves a file that is loaded as text", async () => {
  const project = createProject({
    "made.ts": 'import { createAnnotation } from "async-weave"; export const Async = [createAnnotation({})][0];',
    "main.ts": `import text from "./sample.tsx"; console.log(text.includes("@Async"));\n${mailer("./made")}`,
    "sample.tsx": mailer(),
    "build.ts": buildScript("main.ts", { options: '{ annotations: [{ from: "./made.ts", name: "Async" }] }' }),
  });
  await succeeds(bun(project, ["build.ts"]));
  assert.equal(await succeeds(bun(project, ["built/main.js"])), `true\n${WOVEN}`);
});

it("builds with the esbuild plugin too", async () => {
  const project = createProject({
    "main.ts": mailer(),
    "build.ts": buildScript("main.ts", { from: "async-weave/esbuild" }),
  });
  await succeeds(bun(project, ["build.ts"]));
  assert.equal(await succeeds(bun(project, ["built/main.js"])), WOVEN);
});
