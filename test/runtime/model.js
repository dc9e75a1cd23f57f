// A pool under test beside a record of what its callers and bodies saw. The record never reads the pool's internals.
import assert from "node:assert/strict";
import { currentTask, enableAsync, PoolExecutor, shutdownAsync } from "async-weave";
import { futureMethod, gate, stats, turns, voidMethod } from "./support.js";

const SETTLED = new Set(["fulfilled", "rejected", "cancelled"]);

const isRunning = (call) => call.starts > 0 && !call.ended;

/** A stopped body goes on in the slot that it borrowed, while its lender wakes with the error. */
const isAbandoned = (call) => !!call.waiter && (!!call.signal?.aborted || isAbandoned(call.waiter));

export class Model {
  calls = [];
  /** Timers that the runtime has set. A command fires them, in any order. */
  timers = new Set();
  #violations = [];
  #maxSize;
  #paused = false;
  #shutdown;
  #finishing = false;
  #lastStarted = -1;

  constructor({ sizes, rejection }) {
    this.rejection = rejection;
    this.pool = new PoolExecutor({ ...sizes, rejection });
    this.#maxSize = sizes.maxSize;
    enableAsync({ executor: this.pool, onUncaught: (error, _method, [call]) => call.sightings.push(error) });
  }

  /** Gives a promise that never rejects if the plan has the call observed. */
  call(plan, parent) {
    const waiter = plan.mode === "awaited" ? parent : undefined;
    const limit = Math.max(this.#maxSize, waiter?.limit ?? 0);
    const call = { id: this.calls.length, plan, waiter, limit, held: gate(), starts: 0, sightings: [], settlings: [] };
    this.calls.push(call);
    const method = plan.mode === "void" ? voidMethod : futureMethod;
    const submit = method(() => this.#run(call), { timeout: plan.hasTimeout ? 1000 : undefined });
    try {
      call.future = submit(call);
    } catch (error) {
      call.sightings.push(error);
    }
    if (plan.mode !== "awaited") return undefined;
    return call.future.then(
      (value) => call.settlings.push(value),
      (error) => (call.settlings.push(error), call.sightings.push(error)),
    );
  }

  cancel(call) {
    const wasOpen = !!call.future && !SETTLED.has(call.future.state);
    this.#expect(!!call.future?.cancel() === wasOpen, "settles once: cancel() must be true only of an open future");
    call.cancelled ||= wasOpen;
  }

  pause() {
    this.pool.pause();
    this.#paused = !this.#shutdown;
  }

  resume() {
    this.#paused = false;
    this.pool.resume();
  }

  resize(sizes) {
    this.#maxSize = sizes.maxSize;
    for (const call of this.calls) call.limit = Math.max(call.limit, sizes.maxSize);
    this.pool.resize(sizes);
  }

  shutdown(timeout) {
    this.#paused = false;
    this.#shutdown ??= shutdownAsync({ timeout }).then(() => (this.#shutdown.isOver = true));
  }

  /** What must hold between any two commands. */
  check() {
    const total = Object.values(this.pool.stats).reduce((sum, count) => sum + count);
    this.#expect(total === this.calls.length, "stats add up: each call is in one count");
    this.#expect(this.pool.stats.active >= this.calls.filter(isRunning).length, "stats add up: running is active");
    for (const call of this.calls) {
      const state = call.future?.state;
      if (SETTLED.has(state)) call.firstOutcome ??= state;
      this.#expect((call.firstOutcome ?? state) === state, "settles once: the state changed afterwards");
    }
    assert.deepEqual(this.#violations, []);
  }

  /** Lets everything run to its end, and checks what became of each call. */
  async finish() {
    this.#finishing = true;
    this.resume();
    for (const call of this.calls) call.held.open();
    const isBusy = () => this.pool.stats.active + this.pool.stats.queued > 0;
    for (let waited = 0; isBusy() && waited < 100 + this.calls.length * 10; waited++) await turns(1);
    await turns(3);
    for (const call of this.calls) {
      call.succeeded = call.ended && !call.thrown && !call.signal.aborted;
      this.#checkOutcome(call);
    }
    this.#expect(!this.#shutdown || this.#shutdown.isOver, "the shutdown ends");
    this.check();
    const completed = this.calls.filter((call) => call.succeeded).length;
    const rejected = this.calls.filter((call) => call.sightings[0]?.code === "ERR_TASK_REJECTED").length;
    const failed = this.calls.length - completed - rejected;
    assert.deepEqual(this.pool.stats, stats({ completed, rejected, failed }), "stats add up: the final counts");
    assert.equal(this.timers.size, 0, "no timer is left");
  }

  #checkOutcome({ plan, future, succeeded, cancelled, thrown, signal, sightings, settlings, id }) {
    const outcome = succeeded ? "fulfilled" : cancelled ? "cancelled" : future?.state;
    this.#expect(!future || (SETTLED.has(future.state) && future.state === outcome), "settles once: the outcome");
    if (plan.mode === "awaited") {
      this.#expect(settlings.length === 1 && (settlings[0] === id) === !!succeeded, "settles once: the result");
    }
    const isQuiet = succeeded || (cancelled && plan.mode !== "awaited");
    const expected = (isQuiet ? 0 : 1) + (thrown && signal.aborted ? 1 : 0);
    this.#expect(sightings.length === expected, `each failure is seen once: ${sightings.length} of ${expected}`);
    this.#expect(!thrown || sightings.includes(thrown), "each failure is seen once: as thrown");
  }

  async #run(call) {
    const { name, signal } = currentTask();
    Object.assign(call, { signal, inCaller: name.endsWith("caller") });
    this.#expect(++call.starts === 1 && !call.cancelled, "no body runs twice, or after a cancel");
    this.#checkStart(call);
    const waits = call.plan.children.map((plan) => this.call(plan, call)).filter(Boolean);
    call.isWaiting = waits.length > 0;
    await Promise.all(waits);
    call.isWaiting = false;
    this.#checkLimit();
    if (call.plan.isHeld && !this.#finishing) await call.held;
    call.ended = true;
    if (call.plan.fails) throw (call.thrown = new Error(`call ${call.id}`));
    return call.id;
  }

  #checkStart(call) {
    if (call.inCaller) return this.#expect(this.rejection === "caller-runs", "only caller-runs runs in the caller");
    this.#expect(!this.#paused, "a paused pool starts nothing");
    if (!call.waiter) {
      this.#expect(call.id > this.#lastStarted, "tasks start in call order");
      this.#lastStarted = call.id;
    }
    return this.#checkLimit();
  }

  #checkLimit() {
    const running = this.calls.filter((call) => isRunning(call) && !call.inCaller);
    const limit = Math.max(0, ...running.map((call) => call.limit));
    const unnested = running.filter((call) => !call.waiter);
    const working = running.filter((call) => !call.isWaiting && !isAbandoned(call));
    this.#expect(unnested.length <= limit && working.length <= limit, "the limit holds");
  }

  /** Noted, not thrown: inside a body, a throw would be one more failure for the runtime to deliver. */
  #expect(condition, property) {
    if (!condition) this.#violations.push(property);
  }
}
