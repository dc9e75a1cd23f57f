// Every policy at once, on a clock that only commands move, beside a record of what callers and bodies saw.
import assert from "node:assert/strict";
import { callWith, currentTask, enableAsync, PoolExecutor, shutdownAsync } from "async-weave";
import { futureWith, gate, turns, voidWith } from "./support.js";

const SETTLED = new Set(["fulfilled", "rejected", "cancelled"]);

export class PolicyModel {
  calls = [];
  #now = 0;
  #timers = new Set();
  #pool;
  #sizes;
  #methods;
  /** Each body that has started: `{ call, at, endedAt, isWaiting, signal }`. */
  #runs = [];
  #violations = [];
  #promises = [];
  #shutdown;
  #finishing = false;

  constructor({ pool, methods }) {
    this.#sizes = pool;
    this.#pool = new PoolExecutor(pool);
    this.#methods = methods.map(({ kind, ...options }) => ({
      kind,
      ...options,
      submit: (kind === "void" ? voidWith : futureWith)({ ...options, key: (call) => call.plan.key }, (call) =>
        this.#run(call),
      ),
    }));
    enableAsync({
      executor: this.#pool,
      onUncaught: (error, _method, [call]) => call.reports.push(error),
      waitUntil: (work) => void (this.#promises.push(work), work.then(() => (work.isDone = true))),
    });
  }

  setTimeout = (callback, delay, ...args) => {
    const timer = { at: this.#now + delay, fire: () => callback(...args) };
    this.#timers.add(timer);
    return timer;
  };

  clearTimeout = (timer) => this.#timers.delete(timer);

  /** Moves the clock to the next timer, and fires it. */
  advance() {
    const [next] = [...this.#timers].sort((one, other) => one.at - other.at);
    if (!this.#timers.delete(next)) return;
    this.#now = next.at;
    next.fire();
  }

  /** Gives a promise that never rejects if the call is awaited. */
  call(plan, parent) {
    const method = this.#methods[plan.method % this.#methods.length];
    const isAwaited = plan.isAwaited && method.kind === "future";
    const delay = plan.delay ?? method.delay ?? 0;
    const call = {
      id: this.calls.length,
      plan,
      method,
      delay,
      at: this.#now,
      held: gate(),
      runs: [],
      reports: [],
      outcomes: [],
    };
    Object.assign(call, { isAwaited, isNested: isAwaited && !!parent, controller: new AbortController() });
    this.calls.push(call);
    const { signal } = call.controller;
    try {
      call.future = callWith({ signal, delay: plan.delay, priority: plan.priority }, () => method.submit(call));
    } catch (error) {
      call.outcomes.push(error);
    }
    const note = (outcome) => call.outcomes.push(outcome);
    return isAwaited ? call.future.then(note, note) : undefined;
  }

  cancel(call, bySignal) {
    const wasOpen = !SETTLED.has(call.future?.state);
    if (bySignal || !call.future) call.controller.abort();
    else call.future.cancel();
    call.isCancelled ||= wasOpen;
    this.#expect(!call.future || !wasOpen || call.future.state === "cancelled", "a cancel takes effect at once");
  }

  shutdown(timeout) {
    this.#shutdown ??= shutdownAsync({ timeout }).then(() => (this.#shutdown.isOver = true));
  }

  check() {
    const { active, queued } = this.#pool.stats;
    this.#expect(queued >= 0 && active >= this.#runs.filter((run) => run.endedAt === undefined).length, "stats add up");
    assert.deepEqual(this.#violations, []);
  }

  /** Lets everything run to its end, and checks what became of each call. */
  async finish() {
    this.#finishing = true;
    for (const call of this.calls) call.held.open();
    const isBusy = () => this.#pool.stats.active + this.#pool.stats.queued + this.#timers.size > 0;
    for (let step = 0; isBusy() && step < 100 + this.calls.length * 30; step++) {
      await turns(2);
      this.advance();
    }
    await turns(3);
    this.#expect(!isBusy(), "nothing is left: no task and no timer");
    this.#expect(!this.#shutdown || this.#shutdown.isOver, "the shutdown ends");
    this.#expect(
      this.#promises.every(({ isDone }) => isDone),
      "each promise for waitUntil resolves",
    );
    for (const call of this.calls) this.#checkOutcome(call);
    const { completed, failed, rejected } = this.#pool.stats;
    const fewest = this.calls.filter((call) => !call.method.unique || call.runs.length).length;
    this.#expect(
      completed + failed + rejected >= fewest && completed + failed + rejected <= this.calls.length,
      "stats add up: the tallies",
    );
    this.check();
  }

  #checkOutcome({ id, method, future, isAwaited, isCancelled, runs, reports, outcomes }) {
    const last = runs.at(-1);
    this.#expect(!future || SETTLED.has(future.state), "every future settles");
    this.#expect(!isAwaited || outcomes.length === 1, "settles once");
    const early = runs.slice(0, -1).filter((run) => !run.signal.aborted);
    this.#expect(
      !early.some(({ thrown }) => [...reports, ...outcomes].includes(thrown)),
      "an earlier failure is not seen",
    );
    if (method.unique) {
      const shared = this.calls[outcomes[0]];
      this.#expect(
        !shared || (shared.method === method && shared.plan.key === this.calls[id].plan.key),
        "only its key's outcome is shared",
      );
      return;
    }
    const succeeded = !!last && !last.thrown && !last.signal.aborted;
    this.#expect(!future || (future.state === "fulfilled") === succeeded, "the last attempt decides");
    const late = runs.filter((run) => run.signal.aborted && run.thrown).map(({ thrown }) => thrown);
    this.#expect(
      late.every((thrown) => reports.includes(thrown)),
      "a stopped body's own failure is seen",
    );
    const seen = reports.length - late.length + (succeeded ? 0 : outcomes.length);
    this.#expect(
      succeeded ? !seen : seen === 1 || (isCancelled && !seen),
      `each failure is seen once, not ${seen} times`,
    );
  }

  async #run(call) {
    const { name, signal, attempt } = currentTask();
    const run = { call, at: this.#now, signal, inCaller: name.endsWith("caller") };
    this.#checkStart(run, attempt);
    const waits = attempt === 1 ? call.plan.children.map((plan) => this.call(plan, call)).filter(Boolean) : [];
    await Promise.all(waits);
    if (call.plan.isHeld && !this.#finishing) await call.held;
    run.endedAt = this.#now;
    if (attempt <= call.plan.failures) throw (run.thrown = new Error(`call ${call.id}, attempt ${attempt}`));
    return call.id;
  }

  #checkStart(run, attempt) {
    const { call } = run;
    const { method, plan } = call;
    const before = call.runs.at(-1);
    this.#expect(
      attempt === call.runs.length + 1 && attempt <= method.attempts,
      "attempts count from 1 to their limit",
    );
    this.#expect(!call.isCancelled || method.unique, "a cancelled call does not start");
    this.#expect(run.at >= call.at + call.delay, "no start before the delay");
    this.#expect(
      !before || before.signal.aborted || run.at >= before.endedAt + method.backoff,
      "no start before the backoff",
    );
    call.runs.push(run);
    this.#runs.push(run);

    const { rate, poolSize } = this.#sizes;
    this.#expect(!rate || this.#runs.filter(({ at }) => at > run.at - rate.per).length <= rate.limit, "the rate holds");
    // Only an awaited nested call borrows, but an earlier call may be what it waits for, under a key or as a sharer.
    if (this.calls.some(({ isNested }) => isNested)) return;
    const live = this.#runs.filter(({ endedAt }) => endedAt === undefined);
    const sameKey = (other) => other.method === method && other.plan.key === plan.key;
    this.#expect(live.filter(({ inCaller }) => !inCaller).length <= poolSize, "the pool's limit holds");
    const keyed = live.filter((other) => sameKey(other.call));
    this.#expect(new Set(keyed.map((other) => other.call)).size <= (method.limit ?? Infinity), "the key's limit holds");
    this.#expect(
      !method.unique || keyed.filter(({ signal }) => !signal.aborted).length === 1,
      "a unique key runs once at a time",
    );
    const overtaken = this.calls.slice(call.id + 1).some((later) => sameKey(later) && later.runs.length);
    this.#expect(method.limit !== 1 || !!call.delay || !overtaken, "a key's calls start in call order");
  }

  /** Noted, not thrown: inside a body, a throw would be one more failure for the runtime to deliver. */
  #expect(condition, property) {
    if (!condition) this.#violations.push(property);
  }
}
