import type { MeterProvider, Tracer, TracerProvider } from "@opentelemetry/api";
import { clock } from "../support/platform.js";
import { isRecord } from "../support/read-options.js";
import { VERSION } from "../support/version.js";
import type { CallTask, TaskRun } from "../task/task.js";
import { type Api, endingOf, type Role, roleOf, SCOPE_NAME } from "./conventions.js";
import { type Census, Instruments } from "./instruments.js";
import { TaskSpan } from "./task-span.js";

interface Observed {
  readonly span: TaskSpan;
  readonly role: Role;
  /** By `clock`, since when the task has waited for its next attempt. */
  waitingSince: number;
}

/** What goes with a call to a thread or a worker. Stored jobs hold these, so the shape may only grow. */
interface Carried {
  /** The propagator's fields, such as `traceparent`. */
  readonly trace: Record<string, string>;
  /** For a job: when the call was made, by `Date.now()`. */
  readonly calledAt?: number;
}

/** Turns what the channels tell of tasks into spans and measurements. */
export class Observer {
  readonly #api: Api;
  readonly #tracer: Tracer;
  readonly #givenMeters: MeterProvider | undefined;
  readonly #unsettled = new Map<CallTask, Observed>();
  /** A stopped body goes on, and holds its slot, after its task has settled. */
  readonly #runs = new Set<TaskRun>();
  #meters: { readonly provider: MeterProvider; readonly instruments: Instruments } | undefined;
  /** Of the job that is being turned into a task. */
  #calledAt: unknown;

  constructor(api: Api, tracers: TracerProvider | undefined, meters: MeterProvider | undefined) {
    this.#api = api;
    this.#tracer = (tracers ?? api.trace).getTracer(SCOPE_NAME, VERSION);
    this.#givenMeters = meters;
  }

  /** No fault in telemetry may harm a task, and what a channel's subscriber throws would end the process. */
  safely<Result>(action: () => Result): Result | undefined {
    try {
      return action();
    } catch (error) {
      return void this.#api.diag.error("async-weave: could not record a task.", error);
    }
  }

  submitted(task: CallTask): void {
    const role = roleOf(task);
    if (role === "stand-in") return;
    const inRedis = role === "consumer" && Number.isFinite(this.#calledAt) ? Date.now() - Number(this.#calledAt) : 0;
    const span = new TaskSpan(this.#api, this.#tracer, task, role);
    this.#unsettled.set(task, { span, role, waitingSince: clock.now() - inRedis });
    this.#instruments();
  }

  started(task: CallTask): void {
    const observed = this.#unsettled.get(task);
    if (!observed) return;
    const run = task.latestRun!;
    const began = clock.now();
    // A job waits and runs elsewhere, and its worker times it. The worker does not know when an earlier attempt ended.
    const isTimed = roleOf(task) !== "producer";
    this.#runs.add(run);
    run.onEnd(() => {
      if (this.#runs.delete(run) && isTimed) this.safely(() => this.#instruments().ran(task, clock.now() - began));
    });
    observed.span.started(run);
    if (!isTimed || (observed.role === "consumer" && run.view.attempt > 1)) return;
    this.#instruments().waited(task, began - observed.waitingSince);
  }

  retried(task: CallTask, error: unknown): void {
    this.#instruments().retried(task, error);
    // On a worker, the attempt's task has ended already.
    const observed = this.#unsettled.get(task);
    if (!observed) return;
    observed.waitingSince = clock.now();
    observed.span.attemptFailed(error);
  }

  settled(task: CallTask, error: unknown, wasRefused: boolean): void {
    const observed = this.#unsettled.get(task);
    if (!observed) return;
    this.#unsettled.delete(task);
    const ending = endingOf(task, error, wasRefused);
    this.safely(() => observed.span.end(ending));
    this.#instruments().settled(task, ending);
  }

  /** The trace to send with `task`; with no task, the one that is active. */
  carry(task: CallTask | undefined): Carried | undefined {
    const trace = {};
    this.#api.propagation.inject(this.#unsettled.get(task!)?.span.context ?? this.#api.context.active(), trace);
    if (task && roleOf(task) === "producer") return { trace, calledAt: Date.now() };
    return Object.keys(trace).length ? { trace } : undefined;
  }

  /** Runs `action` in the trace that has arrived. */
  resume<Result>(carried: unknown, action: () => Result): Result {
    const { context, propagation, ROOT_CONTEXT } = this.#api;
    if (!isRecord(carried) || !isRecord(carried.trace)) return action();
    const arrived = this.safely(() => propagation.extract(ROOT_CONTEXT, carried.trace));
    this.#calledAt = carried.calledAt;
    try {
      return context.with(arrived ?? ROOT_CONTEXT, action);
    } finally {
      this.#calledAt = undefined;
    }
  }

  close(): void {
    for (const { span } of this.#unsettled.values()) span.end();
    this.#unsettled.clear();
    this.#runs.clear();
    this.#meters?.instruments.close();
  }

  /** A tracer finds an SDK that is registered later, but a meter does not. */
  #instruments(): Instruments {
    const provider = this.#givenMeters ?? this.#api.metrics.getMeterProvider();
    if (provider !== this.#meters?.provider) {
      this.#meters?.instruments.close();
      this.#meters = { provider, instruments: new Instruments(provider.getMeter(SCOPE_NAME, VERSION), this.#census) };
    }
    return this.#meters.instruments;
  }

  readonly #census: Census = () => ({
    active: [...this.#runs].filter((run) => !run.waitsElsewhere).map((run) => run.task!),
    queued: [...this.#unsettled.keys()].filter((task) => task.state === "queued"),
  });
}
