// Beside libraries that change promises, contexts or objects. Each has a process of its own.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { createProject, succeeds } from "../support/project.js";
import { compile } from "./programs.js";

/** Runs `main`, after `before` if that must come ahead of the package. Gives what it printed, as JSON. */
async function runBeside(packages, main, before = "") {
  const files = { "before.js": before, "main.js": compile(main, { experimentalDecorators: true }) };
  return JSON.parse(await succeeds(createProject(files, { packages }).node("--import", "./before.js", "main.js")));
}

const PROMISES = `
  import { Async, enableAsync, flushAsync, Future } from "async-weave";
  const heard = [];
  process.on("unhandledRejection", (error) => heard.push("unhandled " + error));
  enableAsync({ executor: { poolSize: 1 }, onUncaught: (error) => heard.push("handler " + error) });
  @Async class Jobs {
    async twice(n: number) { return n * 2; }
    async nested(n: number) { return await this.twice(n); }
    chained(n: number): Promise<number> { return Promise.resolve(this.twice(n)).then((m) => m + 1); }
    async broken(why: string) { throw why; }
  }
  const jobs = new Jobs();
  try { await jobs.broken("awaited"); } catch {}
  await jobs.broken("caught").catch(() => {});
  jobs.broken("dropped");
  Future.of(jobs.twice(0)).cancel();
  const results = await Future.allOf([jobs.nested(2), jobs.chained(2)]);
  await flushAsync();
  console.log(JSON.stringify({ results, heard }));`;

describe("other libraries", { concurrency: 2 }, () => {
  for (const [name, before] of Object.entries({
    bluebird: 'import Bluebird from "bluebird"; globalThis.Promise = Bluebird;',
    "zone.js": 'import "zone.js/node";',
  })) {
    test(`with ${name}'s as the global Promise, nested calls end and each failure is seen once`, async () => {
      assert.deepEqual(await runBeside([name], PROMISES, before), { results: [4, 5], heard: ["handler dropped"] });
    });
  }

  test("under cls-hooked a task has its own caller's context or none, never another's", async () => {
    const seen = await runBeside(
      ["cls-hooked"],
      `import cls from "cls-hooked";
      import { Async, enableAsync, flushAsync, SyncExecutor } from "async-weave";
      const space = cls.createNamespace("requests");
      const seen = {};
      const look = (label) => (seen[label] ??= []).push(space.get("user") ?? "nobody");
      class Audit {
        @Async async kept(label) { look(label); await null; look(label); }
        @Async({ context: false }) async clean(label) { look(label); await null; look(label); throw label; }
      }
      const as = (user, action) => space.run(() => { space.set("user", user); action(); look("caller " + user); });
      for (const executor of [{ poolSize: 1 }, new SyncExecutor()]) {
        enableAsync({ executor, onUncaught: look });
        as("north", () => new Audit().clean("clean"));
        new Audit().kept("none");
        as("south", () => { new Audit().kept("south"); new Audit().clean("clean"); });
        await flushAsync();
      }
      console.log(JSON.stringify(Object.fromEntries(Object.entries(seen).map(([label, users]) => [label, [...new Set(users)]]))));`,
    );
    assert.deepEqual(seen, {
      "caller north": ["north"],
      "caller south": ["south"],
      clean: ["nobody"],
      none: ["nobody"],
      south: ["south"],
    });
  });

  test("context: false is clean for a library that keeps contexts by async id, or on resources", async () => {
    const seen = await runBeside(
      [],
      `import { createHook, executionAsyncId, executionAsyncResource } from "node:async_hooks";
      import { Async } from "async-weave";
      const byId = new Map();
      createHook({
        init(id, _type, _trigger, resource) {
          byId.set(id, byId.get(executionAsyncId()));
          resource.user = executionAsyncResource().user;
        },
      }).enable();
      const look = () => [byId.get(executionAsyncId()) ?? "nobody", executionAsyncResource().user ?? "nobody"];
      class Audit {
        @Async async kept() { return look(); }
        @Async({ context: false }) async clean() { return look(); }
      }
      const as = (user) => new Promise((resolve) => setImmediate(() => {
        byId.set(executionAsyncId(), (executionAsyncResource().user = user));
        resolve(Promise.all([new Audit().clean(), new Audit().kept()]));
      }));
      console.log(JSON.stringify((await Promise.all([as("north"), as("south")])).flat(2).join(" ")));`,
    );
    assert.equal(seen, "nobody nobody north north nobody nobody south south");
  });

  test("under zone.js a body starts in its caller's zone, or with context: false in the root", async () => {
    const seen = await runBeside(
      ["zone.js"],
      `import { Async } from "async-weave";
      class Zoned {
        @Async async kept() { return Zone.current.name; }
        @Async({ context: false }) async clean() { return Zone.current.name; }
      }
      const calls = ["north", "south"].flatMap((name) => Zone.root.fork({ name }).run(() => [new Zoned().kept(), new Zoned().clean()]));
      console.log(JSON.stringify(await Promise.all(calls)));`,
      'import "zone.js/node";',
    );
    assert.deepEqual(seen, ["north", "<root>", "south", "<root>"]);
  });

  test("an executor and a future work behind Vue's reactive", async () => {
    const seen = await runBeside(
      ["@vue/reactivity"],
      `import { reactive } from "@vue/reactivity";
      import { PoolExecutor } from "async-weave";
      const state = reactive({ pool: new PoolExecutor() });
      state.future = state.pool.submit(() => 1);
      console.log(JSON.stringify([await state.future, state.future.state, state.pool.stats.completed, reactive(state.pool).stats.active]));`,
    );
    assert.deepEqual(seen, [1, "fulfilled", 1, 0]);
  });

  test("MobX's legacy @action is outside the task, and runInAction in the body is inside it", async () => {
    const seen = await runBeside(
      ["mobx"],
      `import { action, autorun, configure, makeObservable, observable, runInAction } from "mobx";
      import { Async } from "async-weave";
      configure({ enforceActions: "never" });
      const box = observable({ count: 0 });
      const seen = [];
      autorun(() => seen.push(box.count));
      class Store {
        constructor() { makeObservable(this); }
        @action @Async async outside() { box.count++; box.count++; }
        @Async async inside() { runInAction(() => { box.count++; box.count++; }); }
      }
      await new Store().outside();
      await new Store().inside();
      console.log(JSON.stringify(seen));`,
    );
    assert.deepEqual(seen, [0, 1, 2, 4]);
  });
});
