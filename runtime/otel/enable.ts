import type { MeterProvider, TracerProvider } from "@opentelemetry/api";
import { declareCarried, TRACE_CONTEXT } from "../portable/carried-context.js";
import { diagnosticsChannel } from "../support/platform.js";
import { checkKeys, rejectOption } from "../support/read-options.js";
import { shared } from "../support/shared.js";
import type { CallTask } from "../task/task.js";
import { loadApi } from "./load-api.cjs";
import { Observer } from "./observer.js";

export interface OpenTelemetryOptions {
  /** Default: the global one. */
  readonly tracerProvider?: TracerProvider | undefined;
  /** Default: the global one. */
  readonly meterProvider?: MeterProvider | undefined;
}

const OWNER = "enableOpenTelemetry";

const inForce = /* @__PURE__ */ shared<{ disable?: (() => void) | undefined }>("open-telemetry", () => ({}));

function checkOptions(options: OpenTelemetryOptions): void {
  checkKeys(OWNER, options, ["tracerProvider", "meterProvider"]);
  const { tracerProvider: tracers, meterProvider: meters } = options;
  if (tracers !== undefined && !tracers?.getTracer) rejectOption(OWNER, "tracerProvider", "a TracerProvider", tracers);
  if (meters !== undefined && !meters?.getMeter) rejectOption(OWNER, "meterProvider", "a MeterProvider", meters);
}

/**
 * Gives each later task a span and counts it in the metrics, and continues traces on threads and BullMQ workers. Call it
 * at the top level of a module that is not the main one: threads load that module too. A second call replaces the first.
 * @returns A function that turns all of this off again.
 */
export function enableOpenTelemetry(options: OpenTelemetryOptions = {}): () => void {
  checkOptions(options);
  const api = loadApi();
  const channels = diagnosticsChannel;
  if (!channels) {
    throw new Error(
      `${OWNER} needs node:diagnostics_channel. On Cloudflare, use nodejs_compat and a date from 2024-09-23.`,
    );
  }
  inForce.disable?.();
  const observer = new Observer(api, options.tracerProvider, options.meterProvider);

  function listen(name: string, listener: (task: CallTask, error: unknown) => void): () => void {
    const onMessage = (message: unknown): void => {
      const { task, error } = message as { task: CallTask; error?: unknown };
      observer.safely(() => listener(task, error));
    };
    channels!.subscribe(`async-weave:${name}`, onMessage);
    return () => channels!.unsubscribe(`async-weave:${name}`, onMessage);
  }

  const carrier = {
    getStore: (task?: object) => observer.safely(() => observer.carry(task as CallTask | undefined)),
    run: observer.resume.bind(observer),
  };
  const undoings = [
    listen("submit", (task) => observer.submitted(task)),
    listen("start", (task) => observer.started(task)),
    listen("retry", (task, error) => observer.retried(task, error)),
    listen("end", (task, error) => observer.settled(task, error, false)),
    listen("reject", (task, error) => observer.settled(task, error, true)),
    declareCarried(TRACE_CONTEXT, carrier, enableOpenTelemetry),
    () => observer.safely(() => observer.close()),
  ];
  return (inForce.disable = () => undoings.splice(0).forEach((undo) => undo()));
}
