import assert from "node:assert/strict";
import { after, test } from "node:test";
import { shutdownAsync } from "async-weave";
import { transfer } from "async-weave/threads";
import fc from "fast-check";
import { failureOf, loadWoven, useThreads } from "./support.js";

const { Views } = await loadWoven(`
  import { Async } from "async-weave";
  const slice = () => Buffer.alloc(1 << 16, 7).subarray(100, 104);
  @Async({ portable: true })
  export class Views {
    static async echo(value) { return value; }
    static async sizeBehind(view) { return view.buffer.byteLength; }
    static async give() { return { bytes: slice() }; }
    static async raise() { throw Object.assign(new Error("bad bytes"), { bytes: slice() }); }
    static async nest(depth) { let list = []; while (depth--) list = [list]; return list; }
  }`);

useThreads();
after(() => shutdownAsync());

const numbered = (length) => Uint8Array.from({ length }, (_, index) => index).buffer;

test("a view brings only its own bytes, whatever its class", async () => {
  const memory = numbered(256);
  const views = [Buffer.from(memory, 3, 5), new Float64Array(memory, 16, 2), new DataView(memory, 9, 3)];
  for (const view of [...views, new BigInt64Array(memory, 8, 0), Buffer.from("from the shared pool")]) {
    assert.equal(await Views.sizeBehind(view), view.byteLength);
    assert.deepEqual(await Views.echo(view), view);
  }
});

test("so does one in a result or an error", async () => {
  for (const { bytes } of [await Views.give(), await failureOf(Views.raise())]) {
    assert.deepEqual([bytes, bytes.buffer.byteLength], [Buffer.from([7, 7, 7, 7]), 4]);
  }
});

test("the containers around a view arrive as they left, and the caller's are untouched", async () => {
  const view = Buffer.from(numbered(256), 10, 2);
  const value = {
    sparse: Object.assign([], { 3: view, named: new Date(1) }),
    map: new Map([[view, new Set([view])]]),
    bare: Object.assign(Object.create(null), { view }),
    own: JSON.parse('{ "__proto__": 1 }'),
  };
  value.self = value;
  const copy = await Views.echo(value);
  assert.deepEqual(copy, value);
  assert.ok(copy.self === copy && copy.map.get(copy.bare.view).has(copy.sparse[3]));
  assert.deepEqual([copy.bare.view.buffer.byteLength, value.bare.view === view], [2, true]);
});

test("views that overlap still do, and no others", async () => {
  const shape = fc.tuple(fc.constantFrom(Uint8Array, Uint16Array, Uint32Array), fc.nat(12), fc.nat(4));
  const property = fc.asyncProperty(fc.array(shape, { maxLength: 5 }), async (shapes) => {
    const memory = numbered(64);
    const views = shapes.map(([Class, at, length]) => new Class(memory, at * Class.BYTES_PER_ELEMENT, length));
    const copies = await Views.echo(views);
    for (const index of views.keys()) {
      assert.deepEqual(copies, views);
      for (const list of [views, copies]) list[index].fill(200 + index);
    }
    assert.deepEqual(copies, views);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a view stays in a buffer that is sent too, moved or shared", async () => {
  for (const memory of [numbered(64), transfer(numbered(64))]) {
    const [view, whole] = await Views.echo([new Uint8Array(memory, 8, 4), memory]);
    assert.deepEqual([view.buffer === whole, view.byteOffset], [true, 8]);
  }
  const shared = new Uint8Array(new SharedArrayBuffer(64), 8, 4);
  (await Views.echo(shared)).fill(1);
  assert.deepEqual([...shared], [1, 1, 1, 1]);
});

test("a result too deep for the caller's stack fails that call alone", async () => {
  await assert.rejects(Views.nest(5000), { code: "ERR_NOT_COPYABLE", message: /cannot copy result/ });
  assert.deepEqual(await Views.nest(1), [[]]);
});
