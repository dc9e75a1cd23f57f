import assert from "node:assert/strict";
import { after, test } from "node:test";
import { carryContext, MissingInstanceError, provideInstance, shutdownAsync } from "async-weave";
import { createWovenProject, failureOf, useThreads } from "./support.js";

const project = createWovenProject({
  "work.js": `
    import { AsyncLocalStorage } from "node:async_hooks";
    import { Async, provideInstance } from "async-weave";
    export const tenant = new AsyncLocalStorage();
    @Async({ portable: true })
    export class Bare {
      rate = 2;
      async pure(value) { return value + 1; }
      async scaled(value) { return value * this.rate; }
      static async owner() { return this.name; }
      static async tenant() { await null; return tenant.getStore(); }
      @Async({ portable: true, context: false }) static async clean() { return tenant.getStore(); }
    }
    export class Provided {
      calls = 0;
      constructor(rate) { this.rate = rate; }
      @Async({ portable: true }) async #scale(value) { return [value * this.rate, ++this.calls]; }
      scale(value) { return this.#scale(value); }
    }
    let attempts = 0;
    export class Flaky { @Async({ portable: true }) async run() { return this.constructor.name; } }
    provideInstance(Flaky, async () => {
      if (++attempts === 1) throw new RangeError("not yet");
      return attempts === 2 ? {} : new Flaky();
    });`,
  "set-up.js": `
    import { carryContext, provideInstance } from "async-weave";
    import { Provided, tenant } from "./work.js";
    provideInstance(Provided, () => new Provided(10));
    carryContext("tenant", tenant);`,
});
const { Bare, Provided, Flaky, tenant } = await project.load("work.js");
await project.load("set-up.js");

useThreads();
after(() => shutdownAsync());

test("a method that does not use this just runs, and one that does needs an instance", async () => {
  assert.equal(await new Bare().pure(1), 2);
  const error = await failureOf(new Bare().scaled(1));
  assert.ok(error instanceof MissingInstanceError);
  assert.match(error.message, /^Bare.scaled on executor "cpu" uses "this".*provideInstance\(Bare,/);
});

test("a static method has its class as this, and is refused on a subclass", async () => {
  assert.equal(await Bare.owner(), "Bare");
  await assert.rejects(class extends Bare {}.owner(), { code: "ERR_NOT_PORTABLE", message: /would be Bare/ });
});

test("the provided instance, from another module, serves every call of a #private method", async () => {
  assert.deepEqual(await new Provided(1).scale(2), [20, 1]);
  assert.deepEqual(await new Provided(1).scale(3), [30, 2]);
});

test("a provider that fails is called again", async () => {
  await assert.rejects(new Flaky().run(), { name: "RangeError", message: "not yet" });
  await assert.rejects(new Flaky().run(), { message: /takes an instance of Flaky, but got an object/ });
  assert.equal(await new Flaky().run(), "Flaky");
});

test("each call sees its own caller's carried value, as it was at the call", async () => {
  const values = ["acme", undefined, { id: 1n }, undefined];
  const futures = values.map((value) => tenant.run(value, () => Bare.tenant()));
  values[2].id = 2n;
  assert.deepEqual(await Promise.all(futures), ["acme", undefined, { id: 1n }, undefined]);
  assert.equal(await tenant.run("acme", () => Bare.clean()), undefined);
  await assert.rejects(
    tenant.run({ log() {} }, () => Bare.tenant()),
    { message: /cannot copy context.tenant.log: it is a function/ },
  );
});

test("wrong arguments are refused", () => {
  assert.throws(() => provideInstance(new Bare(), () => {}), /takes a class/);
  assert.throws(() => provideInstance(Bare, new Bare()), /takes a function/);
  assert.throws(() => carryContext("", tenant), /not empty/);
  assert.throws(() => carryContext("tenant", {}), /takes an AsyncLocalStorage/);
});
