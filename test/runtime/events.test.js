import assert from "node:assert/strict";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { test } from "node:test";
import { trace } from "@opentelemetry/api";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { PoolExecutor } from "async-weave";
import { configure, futureMethod, gate, raise, range, turns } from "./support.js";

function record(t) {
  const log = [];
  for (const name of ["submit", "start", "end", "reject"]) {
    const listener = ({ task, error }) =>
      log.push([name, task.executor, task.state, error?.code ?? error].join(" ").trim());
    subscribe(`async-weave:${name}`, listener);
    t.after(() => unsubscribe(`async-weave:${name}`, listener));
  }
  return log;
}

const BEGUN = ["submit mail queued", "start mail running"];

for (const [name, act, expected] of [
  ["succeeds", () => futureMethod(() => {})(), [...BEGUN, "end mail fulfilled"]],
  ["fails", () => futureMethod(raise)("no"), [...BEGUN, "end mail rejected no"]],
  [
    "is cancelled in the queue",
    () => futureMethod(gate)().cancel(),
    [BEGUN[0], "end mail cancelled ERR_TASK_CANCELLED"],
  ],
  [
    "is cancelled, and then ends",
    () => {
      const future = futureMethod(() => future.cancel())();
    },
    [...BEGUN, "end mail cancelled ERR_TASK_CANCELLED"],
  ],
  [
    "names no executor",
    () => futureMethod(gate, "db")(),
    ["submit db queued", "reject db rejected ERR_UNKNOWN_EXECUTOR"],
  ],
]) {
  test(`the events of a task that ${name}`, async (t) => {
    configure({ executors: { mail: {} } });
    const log = record(t);
    act();
    await turns();
    assert.deepEqual(log, expected);
  });
}

test("a task that is passed on and then refused is submitted once and rejected once", async (t) => {
  const full = new PoolExecutor({ queueCapacity: 0 });
  full.pause();
  configure({ executors: { router: { execute: (task) => full.execute(task) } } });
  const log = record(t);
  await assert.rejects(futureMethod(gate)());
  assert.deepEqual(log, ["submit router queued", "reject PoolExecutor rejected ERR_TASK_REJECTED"]);
});

test("an OpenTelemetry span opened in a task has its caller's span as parent", async (t) => {
  const exporter = new InMemorySpanExporter();
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  provider.register();
  t.after(() => provider.shutdown());
  const tracer = trace.getTracer("test");
  configure({ executor: { poolSize: 1 } });
  const body = (id) => turns(1).then(() => tracer.startSpan(`task ${id}`).end());
  const calls = [...range(3).map(() => futureMethod(body)), futureMethod(body, { context: false })];
  await Promise.all(
    calls.map((call, id) => tracer.startActiveSpan(`caller ${id}`, (span) => call(id).then(() => span.end()))),
  );
  await provider.forceFlush();
  const spans = new Map(exporter.getFinishedSpans().map((span) => [span.name, span]));
  assert.deepEqual(
    range(4).map((id) => spans.get(`task ${id}`).parentSpanContext?.spanId),
    [...range(3).map((id) => spans.get(`caller ${id}`).spanContext().spanId), undefined],
  );
});
