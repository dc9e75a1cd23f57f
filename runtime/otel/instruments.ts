import type { Attributes, BatchObservableCallback, Counter, Histogram, Meter } from "@opentelemetry/api";
import type { CallTask } from "../task/task.js";
import { attributesOf, type Ending, ERROR_TYPE, errorTypeOf, OUTCOME } from "./conventions.js";

/** In seconds. The SDK's default buckets are meant for milliseconds. */
const BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 900, 3600];

/** The tasks as they are now. A task is in `active` once for each of its bodies that is running. */
export type Census = () => Readonly<Record<"active" | "queued", readonly CallTask[]>>;

interface Level {
  readonly attributes: Attributes;
  active: number;
  queued: number;
}

/** The metrics, on one meter. Each is by executor and method. */
export class Instruments {
  readonly #outcomes: Counter;
  readonly #retries: Counter;
  readonly #waits: Histogram;
  readonly #runs: Histogram;
  /** Kept at zero once seen, or a back end would go on showing the last value. */
  readonly #levels = new Map<string, Level>();
  /** Stops reporting how many tasks are active and queued. */
  readonly close: () => void;

  constructor(meter: Meter, census: Census) {
    const tasks = (description: string) => ({ description, unit: "{task}", valueType: 0 });
    const seconds = (description: string) => ({
      description,
      unit: "s",
      advice: { explicitBucketBoundaries: BUCKETS },
    });
    this.#outcomes = meter.createCounter("async_weave.task.outcomes", tasks("Tasks that have settled."));
    this.#retries = meter.createCounter("async_weave.task.retries", {
      ...tasks("Failed attempts that are to be followed by another."),
      unit: "{retry}",
    });
    this.#waits = meter.createHistogram("async_weave.task.wait.duration", seconds("Time before an attempt starts."));
    this.#runs = meter.createHistogram("async_weave.task.run.duration", seconds("Time that an attempt runs for."));

    const active = meter.createObservableUpDownCounter("async_weave.task.active", tasks("Bodies that are running."));
    const queued = meter.createObservableUpDownCounter("async_weave.task.queued", tasks("Tasks that wait to start."));
    const observe: BatchObservableCallback = (result) => {
      for (const level of this.#count(census)) {
        result.observe(active, level.active, level.attributes);
        result.observe(queued, level.queued, level.attributes);
      }
    };
    meter.addBatchObservableCallback(observe, [active, queued]);
    this.close = () => meter.removeBatchObservableCallback(observe, [active, queued]);
  }

  waited(task: CallTask, milliseconds: number): void {
    this.#waits.record(Math.max(milliseconds, 0) / 1000, this.#levelOf(task).attributes);
  }

  ran(task: CallTask, milliseconds: number): void {
    this.#runs.record(milliseconds / 1000, this.#levelOf(task).attributes);
  }

  retried(task: CallTask, error: unknown): void {
    this.#retries.add(1, { ...this.#levelOf(task).attributes, [ERROR_TYPE]: errorTypeOf(error) });
  }

  settled(task: CallTask, { outcome, error }: Ending): void {
    const failure = outcome !== "completed" && { [ERROR_TYPE]: errorTypeOf(error) };
    this.#outcomes.add(1, { ...this.#levelOf(task).attributes, [OUTCOME]: outcome, ...failure });
  }

  #levelOf(task: CallTask): Level {
    const key = `${task.executor}\0${task.method.className}\0${task.method.name}`;
    let level = this.#levels.get(key);
    if (!level) this.#levels.set(key, (level = { attributes: attributesOf(task), active: 0, queued: 0 }));
    return level;
  }

  #count(census: Census): Iterable<Level> {
    const { active, queued } = census();
    for (const level of this.#levels.values()) level.active = level.queued = 0;
    for (const task of active) this.#levelOf(task).active++;
    for (const task of queued) this.#levelOf(task).queued++;
    return this.#levels.values();
  }
}
