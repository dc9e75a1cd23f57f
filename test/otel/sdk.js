// OpenTelemetry's real SDK, registered globally, with what it exports kept in memory.
import { afterEach, beforeEach } from "node:test";
import { metrics, trace } from "@opentelemetry/api";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { enableOpenTelemetry } from "async-weave/otel";

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();

class Reader extends MetricReader {
  async onShutdown() {}
  async onForceFlush() {}
}

let reader;
export let disable;

// The meters come second, as when an SDK starts after the call.
beforeEach(() => {
  disable = enableOpenTelemetry();
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [(reader = new Reader())] }));
});
afterEach(() => {
  disable();
  metrics.disable();
  exporter.reset();
});

export const spans = (name) => exporter.getFinishedSpans().filter((span) => !name || span.name === name);
export const idOf = (span) => span?.spanContext().spanId;
export const parentOf = (span) => span.parentSpanContext?.spanId;

/** Runs `action` under a span named "request". */
export const inRequest = (action) =>
  trace.getTracer("test").startActiveSpan("request", async (span) => {
    try {
      return await action();
    } finally {
      span.end();
    }
  });

export async function collect() {
  return (await reader.collect()).resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics);
}

/** One metric's values, by its attributes' values. A histogram gives its `field`. */
export async function measured(name, field = "count") {
  const metric = (await collect()).find(({ descriptor }) => descriptor.name === `async_weave.task.${name}`);
  const points = metric?.dataPoints ?? [];
  return Object.fromEntries(
    points.map(({ attributes, value }) => [Object.values(attributes).join(" "), value[field] ?? value]),
  );
}
