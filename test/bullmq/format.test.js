import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { importSource } from "../support/source.js";
import { RICH_VALUES } from "./rich-values.js";

const { decodeCall, decodeFailure, decodeResult, encodeCall, encodeFailure } =
  await importSource("runtime/bullmq/format.ts");

/** What the first release stored. Never regenerate it. */
const sample = JSON.parse(readFileSync(new URL("samples/format-1.json", import.meta.url), "utf8"));
const storedCall = {
  id: "Jobs.call",
  kind: "future",
  timeout: 60_000,
  args: RICH_VALUES,
  context: { tenant: "north" },
};

const call = { method: { className: "Jobs", name: "call" }, executor: "jobs" };
const encode = (args, maxBytes = Infinity) => encodeCall(call, { id: "Jobs.call", kind: "void", args }, maxBytes);
const decode = (data, maxBytes = Infinity) => decodeCall(call, "7", JSON.parse(JSON.stringify(data)), maxBytes);

test("the stored sample's call, result and error can be read", () => {
  assert.deepEqual(decode(sample.data), storedCall);
  assert.deepEqual(decodeResult("7", JSON.stringify(sample.returnvalue)), RICH_VALUES);
  const { name, message, stack, code, since, cause } = decodeFailure("7", sample.progress);
  assert.deepEqual([name, message, code, since], ["QuotaError", "over quota", "E_QUOTA", new Date(5)]);
  assert.equal(stack, "QuotaError: over quota\n    at charge (billing.js:3:9)");
  assert.ok(cause instanceof TypeError);
});

test("a call is still written as the sample is, so that older workers can read it", () => {
  assert.deepEqual(encodeCall(call, storedCall, Infinity), sample.data);
});

test("a field that a later release adds is ignored", () => {
  assert.deepEqual(decode({ ...sample.data, trace: "abc" }), storedCall);
});

test("the docs show a job that is really written so", () => {
  const page = readFileSync(new URL("../../docs/job-format.md", import.meta.url), "utf8");
  const shown = {
    id: "Invoices.total",
    kind: "future",
    timeout: 30_000,
    args: [[2n, 3n]],
    context: { tenant: "north" },
  };
  assert.deepEqual(JSON.parse(/```json\n(.*?)```/s.exec(page)[1]), encodeCall(call, shown, Infinity));
});

test("shared references, holes, an invalid date and binary data survive", () => {
  const shared = Buffer.from("once");
  const holes = Object.assign([], { 2: "third" });
  const args = [
    shared,
    shared,
    holes,
    new URLSearchParams("a=1"),
    new DataView(new ArrayBuffer(2)),
    new BigInt64Array([1n]),
  ];
  const [invalid, ...arrived] = decode(encode([new Date(NaN), ...args])).args;
  assert.deepEqual(arrived, args);
  assert.equal(arrived[0], arrived[1]);
  assert.ok(Number.isNaN(invalid.getTime()));
});

test("a view is stored without the rest of its buffer", () => {
  const [view] = decode(encode([new Uint16Array([1, 2, 3, 4]).subarray(1, 3)])).args;
  assert.deepEqual([view, view.buffer.byteLength], [new Uint16Array([2, 3]), 4]);
});

test("what would not arrive as it left is refused, with its path", () => {
  class Money {}
  class Day extends Date {}
  let deep = [];
  for (let depth = 0; depth < 100_000; depth++) deep = [deep];
  for (const [value, problem] of [
    [{ price: new Money() }, /args\[0\].price: it is an instance of Money/],
    [[new Day()], /args\[0\]\[0\]: it is an instance of Day/],
    [{ onDone() {} }, /args\[0\].onDone: it is a function/],
    [Symbol("s"), /args\[0\]: it is a symbol/],
    [new Error("e"), /args\[0\]: it is an instance of Error/],
    [new SharedArrayBuffer(1), /args\[0\]: it is an instance of SharedArrayBuffer/],
    [{ body: JSON.parse('{ "__proto__": 1 }') }, /args\[0\].body: .*__proto__/],
    [{ found: /a/.exec("a") }, /args\[0\].found: it is an Array with the added property "index"/],
    [Object.assign(new Date(), { zone: "UTC" }), /args\[0\]: it is a Date with the added property "zone"/],
    [deep, /args: Maximum call stack/],
  ]) {
    assert.throws(() => encode([value]), { code: "ERR_NOT_COPYABLE", message: problem });
  }
});

test("maxBytes counts bytes, and both sides draw the line at the same place", () => {
  const data = encode(["é"], 10);
  assert.deepEqual(decode(data, 10).args, ["é"]);
  const tooLarge = { code: "ERR_JOB_TOO_LARGE", message: /arguments of 10 bytes, and maxBytes is 9/ };
  assert.throws(() => encode(["é"], 9), tooLarge);
  assert.throws(() => decode(data, 9), tooLarge);
});

test("a malformed job names its field, and quotes none of its text", () => {
  for (const change of [
    { format: "1" },
    { id: 5 },
    { kind: "other" },
    { timeout: -1 },
    { timeout: "5" },
    { args: ["private"] },
    { args: "private" },
    { args: '["private"]' },
    { args: '[["Function","private"]]' },
    { args: "[[-7,4000000000]]" },
    { context: '["private"]' },
    { context: '[{"__proto__":1},"private"]' },
  ]) {
    const message = new RegExp(`^Job 7 is malformed: (?!.*private).*"${Object.keys(change)}"`);
    assert.throws(() => decode({ ...sample.data, ...change }), { code: "ERR_INVALID_JOB", message });
  }
});

test("an error's huge field is left out, and an unreadable error says so", () => {
  const error = decodeFailure(
    "7",
    encodeFailure(Object.assign(new Error("x"), { code: 5, body: "x".repeat(2 ** 16) })),
  );
  assert.deepEqual({ ...error }, { code: 5 });
  assert.equal(decodeFailure("7", { format: 1, error: "[" }).code, "ERR_INVALID_JOB");
  assert.match(decodeFailure("7", { format: 2, error: "[1]" }).message, /in format 2/);
});
