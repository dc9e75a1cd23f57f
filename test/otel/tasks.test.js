import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { performance } from "node:perf_hooks";
import { test } from "node:test";
import { inspect } from "node:util";
import { SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { NodeTracerProvider } from "@opentelemetry/sdk-trace-node";
import { flushAsync, PoolExecutor } from "async-weave";
import { enableOpenTelemetry } from "async-weave/otel";
import { configure, fakeClock, futureMethod, futureWith, gate, raise, turns, voidMethod } from "../runtime/support.js";
import { createProject, root } from "../support/project.js";
import { failureOf } from "../support/waiting.js";
import { collect, disable, idOf, inRequest, measured, parentOf, spans } from "./sdk.js";

const WORK = "Service.work";
const active = () => idOf(trace.getActiveSpan());
const eventsOf = ({ events }) => events.map(({ name, attributes }) => attributes["exception.message"] ?? name);
const summary = ({ attributes, status }) => [
  attributes["async_weave.task.outcome"],
  attributes["error.type"],
  status.code,
];

test("a task's span is its caller's child, and is active in its decorators and its body", async () => {
  const seen = [];
  configure({ executors: { mail: { poolSize: 1 } }, decorators: [(run) => () => (seen.push(active()), run())] });
  const work = futureMethod(async () => (await turns(1), seen.push(active())));
  await Promise.all([inRequest(work), inRequest(work)]);
  const [one, two] = spans(WORK);
  assert.deepEqual(seen, [one, one, two, two].map(idOf));
  assert.deepEqual([one, two].map(parentOf), spans("request").map(idOf));
  assert.deepEqual([one.kind, one.status.code], [SpanKind.INTERNAL, SpanStatusCode.UNSET]);
  assert.deepEqual(one.attributes, {
    "code.function.name": WORK,
    "async_weave.executor.name": "mail",
    "async_weave.task.attempt": 1,
    "async_weave.task.outcome": "completed",
  });
});

test("a nested call is the task's child, and context: false begins a trace that links back", async () => {
  await inRequest(futureMethod(futureMethod(futureMethod(() => {}, { context: false }))));
  const [clean, inner, outer] = spans(WORK);
  assert.deepEqual([parentOf(clean), parentOf(inner)], [undefined, idOf(outer)]);
  assert.equal(clean.links[0].context.spanId, idOf(inner));
});

test("each kind of failure is on its span and in the outcomes", async (t) => {
  const advance = fakeClock(t);
  configure({ executor: { poolSize: 1, queueCapacity: 1 } });
  const end = gate();
  const work = futureMethod(() => end, { timeout: 50 });
  const failures = [work(), work(), work()];
  failures[1].cancel();
  const settled = Promise.allSettled(failures);
  await advance(50);
  assert.deepEqual(await measured("active"), { [`${WORK} default`]: 1 });
  end.open();
  await settled;
  await turns();
  voidMethod(() => raise(new (class SmtpError extends Error {})("no route")))();
  await failureOf(futureMethod(() => raise(undefined))());
  const expected = [
    ["rejected", "TaskRejectedError"],
    ["cancelled", "TaskCancelledError"],
    ["timed_out", "TaskTimeoutError"],
    ["failed", "SmtpError"],
    ["failed", "_OTHER"],
  ];
  assert.deepEqual(
    spans().map(summary),
    expected.map((pair) => [...pair, SpanStatusCode.ERROR]),
  );
  assert.deepEqual(eventsOf(spans()[3]), ["async_weave.task.start", "no route"]);
  assert.deepEqual(
    await measured("outcomes"),
    Object.fromEntries(expected.map((pair) => [`${WORK} default ${pair.join(" ")}`, 1])),
  );
  assert.deepEqual(await measured("active"), { [`${WORK} default`]: 0 });
});

test("attempts share one span, which has each failure", async () => {
  const seen = [];
  await futureWith({ attempts: 3 }, () => seen.push(active()) < 3 && raise(new RangeError(`try ${seen.length}`)))();
  const [span, ...others] = spans();
  const start = "async_weave.task.start";
  assert.deepEqual(eventsOf(span), [start, "try 1", start, "try 2", start]);
  assert.deepEqual([summary(span), others], [["completed", undefined, SpanStatusCode.UNSET], []]);
  assert.deepEqual(seen, Array(3).fill(idOf(span)));
  assert.deepEqual(Object.values(await measured("retries")), [2]);
  assert.deepEqual(Object.values(await measured("run.duration")), [3]);
});

test("active and queued count held calls and passed-on ones, and times are in seconds", async (t) => {
  let now = 0;
  t.mock.method(performance, "now", () => now);
  const spare = new PoolExecutor();
  configure({
    executor: { poolSize: 1, queueCapacity: 2, rejection: (task) => spare.execute(task) },
    executors: { spare },
  });
  const end = gate();
  const work = futureMethod(() => end);
  const held = futureWith({ delay: 600_000 }, () => {});
  const [delayed, ...calls] = [held(), work(), work(), work()];
  await turns();
  const [pool, other] = [`${WORK} default`, `${WORK} spare`];
  assert.deepEqual(await measured("active"), { [pool]: 1, [other]: 1 });
  assert.deepEqual(await measured("queued"), { [pool]: 2, [other]: 0 });
  now = 1500;
  delayed.cancel();
  end.open();
  await Promise.all(calls);
  assert.deepEqual(await measured("queued"), { [pool]: 0, [other]: 0 });
  assert.deepEqual(await measured("wait.duration", "sum"), { [pool]: 1.5, [other]: 0 });
  assert.deepEqual(await measured("run.duration", "sum"), { [pool]: 1.5, [other]: 1.5 });
});

test("no argument, result or thrown object is recorded", async () => {
  await futureWith({ key: (id) => id, limit: 1 }, (id) => id)("secret");
  await failureOf(futureMethod((id) => raise({ id, toString: () => id }))("secret"));
  const recorded = spans().map(({ name, attributes, events, status }) => ({ name, attributes, events, status }));
  assert.equal(recorded.length, 2);
  assert.doesNotMatch(inspect([recorded, await collect()], { depth: 10 }), /secret/);
});

test("it outlasts enableAsync, can be undone, and is not doubled by a second copy", async () => {
  const end = gate();
  const work = futureMethod(() => end);
  configure({});
  const unfinished = work();
  disable();
  assert.deepEqual(spans().map(summary), [[undefined, undefined, SpanStatusCode.UNSET]]);
  end.open();
  await Promise.all([unfinished, work()]);
  assert.equal(spans().length, 1);

  const first = enableOpenTelemetry();
  const second = createRequire(import.meta.url)("async-weave/otel").enableOpenTelemetry();
  first();
  await work();
  second();
  await work();
  assert.equal(spans().length, 2);
});

test("a span processor that throws harms no task", async (t) => {
  for (const hook of ["onStart", "onEnd"]) {
    const uncaught = configure({});
    const processor = { onStart() {}, onEnd() {}, [hook]: t.mock.fn(() => raise(new Error("broken"))) };
    t.after(enableOpenTelemetry({ tracerProvider: new NodeTracerProvider({ spanProcessors: [processor] }) }));
    assert.equal(await futureMethod(() => 1)(), 1);
    await flushAsync();
    assert.deepEqual([processor[hook].mock.callCount(), uncaught], [1, []]);
  }
});

test("a wrong option, or a missing peer, is named", async () => {
  assert.throws(() => enableOpenTelemetry({ tracer: {} }), /unknown option "tracer".*"tracerProvider"/);
  assert.throws(() => enableOpenTelemetry({ meterProvider: {} }), /meterProvider takes a MeterProvider/);
  const project = createProject({ "main.js": '(await import("./runtime/otel.js")).enableOpenTelemetry();' });
  cpSync(join(root, "dist/esm/runtime"), project.path("runtime"), { recursive: true });
  assert.match(
    (await project.node("main.js")).stderr,
    /Error: .* npm install @opentelemetry\/api.* leave both external/,
  );
});
