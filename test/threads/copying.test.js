import assert from "node:assert/strict";
import { createSecretKey } from "node:crypto";
import { once } from "node:events";
import { after, test } from "node:test";
import { MessageChannel } from "node:worker_threads";
import { NotCopyableError, shutdownAsync } from "async-weave";
import { transfer } from "async-weave/threads";
import fc from "fast-check";
import { createGate, createWovenProject, failureOf, loadWoven, open, useThreads } from "./support.js";

const { Copies } = await loadWoven(`
  import { Async } from "async-weave";
  import { transfer } from "async-weave/threads";
  import { block } from "./gates.js";
  let kept;
  @Async({ portable: true })
  export class Copies {
    static async echo(value) { return value; }
    static async all(...values) { return values; }
    static async hold(gate) { block(gate); }
    static async isBuffer(value) { return Buffer.isBuffer(value.bytes); }
    static async model() { return { rows: [1, new (class Row {})()] }; }
    static async double(bytes) { return { bytes: (kept = transfer(bytes.map((byte) => byte * 2))) }; }
    static async keptLength() { return kept.length; }
    static async greet(port) { port.postMessage("hello"); port.close(); }
    static drop(value) {}
  }`);

const { executor, uncaught } = useThreads();
after(() => shutdownAsync());

test("values arrive as they left, both ways", async () => {
  const sparse = Object.assign([], { 2: "third" });
  const values = [
    [undefined, null, NaN, -0, Infinity, 10n, "", "\ud800 é 😀", "€".repeat(9000)],
    [
      [undefined],
      { missing: undefined },
      sparse,
      Object.assign([1], { named: 2 }),
      ["€".repeat(4000), "€".repeat(4096), "x".repeat(900)],
    ],
    [new Date(5), /a/gi, new Map([[{ key: 1 }, new Set([Buffer.from("in a set")])]]), new RangeError("as a value")],
    [Buffer.from("pooled"), new Uint8Array([1]), new Float64Array([0.5]), new DataView(new ArrayBuffer(2))],
    [Object.assign(Object.create(null), { bare: true }), JSON.parse('{"__proto__": {"own": true}}'), { toJSON: 1 }],
  ].flat();
  for (const value of values) assert.deepEqual(await Copies.echo(value), value);
  assert.deepEqual(await Copies.all(1, undefined), [1, undefined]);
  assert.ok(createSecretKey(Buffer.from("key")).equals(await Copies.echo(createSecretKey(Buffer.from("key")))));
  assert.equal(await (await Copies.echo(new Blob(["text"]))).text(), "text");
  assert.equal(await Copies.isBuffer({ bytes: Buffer.from("x") }), true);
});

test("generated values arrive as they left", async () => {
  const kinds = { withBigInt: true, withDate: true, withMap: true, withSet: true, withTypedArray: true };
  const anything = fc.anything({ ...kinds, withNullPrototype: true, withSparseArray: true, withBoxedValues: true });
  // To `deepEqual`, an invalid date need not equal itself.
  const isComparable = ([value]) => !fc.stringify(value).includes("new Date(NaN)");
  for (const sample of fc.sample(fc.tuple(fc.oneof(anything, fc.jsonValue())), 500).filter(isComparable)) {
    assert.deepEqual(await Copies.echo(sample), sample);
  }
});

test("shared and circular references stay so", async () => {
  const shared = { count: 1 };
  const [one, other] = await Copies.all(shared, shared);
  assert.equal(one, other);
  shared.self = shared;
  const copy = await Copies.echo(shared);
  assert.equal(copy.self, copy);
});

test("arguments are copied as they are at the call, though the task is queued", async () => {
  const gate = createGate();
  const held = Copies.hold(gate);
  const [small, rich] = [{ list: [1] }, { when: new Date(1), bytes: Buffer.from([1]) }];
  const futures = [Copies.echo(small), Copies.echo(rich)];
  assert.equal(executor.stats.queued, 2);
  small.list.push(2);
  rich.when.setTime(2);
  rich.bytes[0] = 2;
  open(gate);
  await held;
  assert.deepEqual(await Promise.all(futures), [{ list: [1] }, { when: new Date(1), bytes: Buffer.from([1]) }]);
});

test("an argument that would not arrive as it left is refused, with the method and the path", async () => {
  class User {}
  class Tags extends Set {}
  const cases = [
    [{ user: { roles: [1, new User()] } }, "args[0].user.roles[1]: it is an instance of User"],
    [{ "on done": () => {} }, 'args[0]["on done"]: it is a function'],
    [Symbol("s"), "args[0]: it is a symbol"],
    [Object.assign(new Map(), { limit: 1 }), 'args[0]: it is a Map with the added property "limit"'],
    [{ [Symbol("s")]: 1 }, "args[0]: it is an object with the symbol key Symbol(s)"],
    [Object.create(Object.create(null)), "args[0]: it is an object with a custom prototype"],
    [Object.create({ limit: 1 }), "args[0]: it is an object with a custom prototype"],
    [new Tags(), "args[0]: it is an instance of Tags"],
    [new (class Day extends Date {})(), "args[0]: it is an instance of Day"],
    [new URL("file:///"), "args[0]: it is an instance of URL"],
    [Promise.resolve(), "args[0]: it is an instance of Promise"],
    [{ state: new Proxy({}, {}) }, "args[0].state: it is a Proxy"],
    [Object.assign([], { owner: new User() }), "args[0].owner: it is an instance of User"],
    [Object.assign(new Error("no"), { code: "E_NO" }), "args[0]: it is an instance of Error"],
  ];
  for (const [value, expected] of cases) {
    const error = await failureOf(Copies.echo(value));
    assert.ok(error instanceof NotCopyableError);
    assert.ok(error.message.startsWith(`Copies.echo on executor "cpu" cannot copy ${expected}`), error.message);
  }
  assert.throws(() => Copies.drop(new User()), { code: "ERR_NOT_COPYABLE" });
});

test("nesting too deep to clone is refused", async () => {
  let deep = [];
  for (let depth = 0; depth < 50_000; depth++) deep = [deep];
  await assert.rejects(Copies.echo(deep), { code: "ERR_NOT_COPYABLE", message: /cannot copy args/ });
});

test("a result that would not arrive as it left fails the call", async () => {
  await assert.rejects(Copies.model(), {
    name: "NotCopyableError",
    message: /^Copies.model on executor "cpu" cannot copy result.rows\[1\]: it is an instance of Row/,
  });
});

test("what a void method happens to return is not sent", async () => {
  const project = createWovenProject({
    "audit.ts": `
      import { Async } from "async-weave";
      const log = () => console;
      export class Audit { @Async({ portable: true }) static note(): void { return log(); } }`,
  });
  project.write({ "audit.js": project.read("audit.ts").replaceAll(": void", "") });
  (await project.load("audit.js")).Audit.note();
  await executor.whenIdle();
  assert.deepEqual(uncaught, []);
});

test("transfer moves a buffer at the call, and back", async () => {
  const bytes = new Uint8Array(1 << 20).fill(2);
  const future = Copies.double(transfer(bytes));
  assert.equal(bytes.length, 0);
  assert.deepEqual((await future).bytes, new Uint8Array(1 << 20).fill(4));
  assert.equal(await Copies.keptLength(), 0);
  await assert.rejects(Copies.echo({ bytes }), {
    message: /args\[0\].bytes: it is a buffer that has been transferred/,
  });
});

test("transfer copies a view of part of a buffer, moves a port, and refuses anything else", async () => {
  const pooled = Buffer.from("small");
  assert.equal(String(await Copies.echo(transfer(pooled))), "small");
  assert.equal(String(pooled), "small");
  const { port1, port2 } = new MessageChannel();
  await assert.rejects(Copies.greet(port2), { message: /an instance of MessagePort/ });
  const [message] = await Promise.all([once(port1, "message"), Copies.greet(transfer(port2))]);
  assert.deepEqual(message, ["hello"]);
  assert.throws(() => transfer({}), { code: "ERR_INVALID_OPTION" });
});

test("a refused call leaves the buffer with its caller", async () => {
  executor.resize({ queueCapacity: 0 });
  const gate = createGate();
  const held = Copies.hold(gate);
  const bytes = new Uint8Array(8);
  await assert.rejects(Copies.echo(transfer(bytes)), { code: "ERR_TASK_REJECTED" });
  assert.equal(bytes.length, 8);
  open(gate);
  await held;
});
