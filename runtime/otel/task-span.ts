import type { Context, Exception, Span, Tracer } from "@opentelemetry/api";
import { describeMethod } from "../support/method.js";
import { runIn } from "../task/context.js";
import type { CallTask, TaskRun } from "../task/task.js";
import {
  type Api,
  ATTEMPT,
  attributesOf,
  type Ending,
  ERROR_TYPE,
  errorTypeOf,
  OUTCOME,
  type Role,
} from "./conventions.js";

function messaging(operation: "send" | "process"): Record<string, string> {
  return { "messaging.system": "bullmq", "messaging.operation.type": operation, "messaging.operation.name": operation };
}

/** Only an error's own words are recorded. Any other object that was thrown may hold the user's data. */
function messageOf(error: unknown): string | undefined {
  const message = typeof error === "string" ? error : (error as Error | undefined)?.message;
  return typeof message === "string" ? message : undefined;
}

/** One task's span, from its call until it settles. */
export class TaskSpan {
  /** The caller's, with this span active. */
  readonly context: Context;
  readonly #api: Api;
  readonly #task: CallTask;
  readonly #span: Span;
  #hasStarted = false;

  constructor(api: Api, tracer: Tracer, task: CallTask, role: Role) {
    const { context, trace, SpanKind } = api;
    // With `context: false` the task begins a trace of its own, which only links to its caller's.
    const parent = task.site.startsClean ? api.ROOT_CONTEXT : runIn(task, () => context.active());
    const caller = task.site.startsClean && trace.getSpanContext(context.active());
    const kind = role === "producer" ? SpanKind.PRODUCER : role === "consumer" ? SpanKind.CONSUMER : SpanKind.INTERNAL;
    const attributes = {
      ...attributesOf(task),
      ...(role === "producer" && messaging("send")),
      ...(role === "consumer" && { ...messaging("process"), "messaging.destination.name": task.executor }),
    };
    const links = caller ? [{ context: caller }] : [];
    this.#api = api;
    this.#task = task;
    this.#span = tracer.startSpan(describeMethod(task.method), { kind, attributes, links }, parent);
    this.context = trace.setSpan(parent, this.#span);
  }

  /** The body is about to be called. */
  started({ view: { attempt, jobId } }: TaskRun): void {
    this.#span.addEvent("async_weave.task.start", { [ATTEMPT]: attempt });
    this.#span.setAttribute(ATTEMPT, attempt);
    if (jobId) this.#span.setAttribute("messaging.message.id", jobId);
    // Wrapped this late, the span is active in every task decorator, and no executor takes the task for a decorated one.
    if (!this.#hasStarted) this.#task.decorate((run) => () => this.#api.context.with(this.context, run));
    this.#hasStarted = true;
  }

  attemptFailed(error: unknown): void {
    const { stack } = Object(error) as Partial<Error>;
    const exception = { name: errorTypeOf(error), message: messageOf(error), stack };
    this.#span.recordException(exception as Exception);
  }

  /** With no `ending`, the task goes on unobserved. */
  end(ending?: Ending): void {
    try {
      // Another executor may have taken the task since its call.
      this.#span.setAttributes({ ...attributesOf(this.#task), [OUTCOME]: ending?.outcome });
      if (!ending || ending.outcome === "completed") return;
      this.#span.setStatus({ code: this.#api.SpanStatusCode.ERROR, message: messageOf(ending.error) });
      this.#span.setAttribute(ERROR_TYPE, errorTypeOf(ending.error));
      this.attemptFailed(ending.error);
    } finally {
      this.#span.end();
    }
  }
}
