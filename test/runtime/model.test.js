// For a long run, set PROPERTY_RUNS (say 100000), and PROPERTY_SEED to another integer for other cases.
import { test } from "node:test";
import { resetAsync } from "async-weave/testing";
import fc from "fast-check";
import { Model } from "./model.js";
import { turns } from "./support.js";

const sometimes = fc.constantFrom(false, false, false, true);

const plan = (depth) =>
  fc.record({
    mode: fc.constantFrom("awaited", "awaited", "void", "unobserved"),
    isHeld: fc.boolean(),
    fails: sometimes,
    hasTimeout: sometimes,
    children: depth ? fc.array(plan(depth - 1), { maxLength: 2 }) : fc.constant([]),
  });

const sizes = fc
  .tuple(fc.integer({ min: 1, max: 3 }), fc.nat(2), fc.constantFrom(Infinity, Infinity, 0, 1, 2, 5))
  .map(([coreSize, growth, queueCapacity]) => ({
    coreSize,
    maxSize: coreSize + (queueCapacity < Infinity ? growth : 0),
    queueCapacity,
  }));

const pick = (items, index) => items[index % items.length];
const unfinished = (model) => model.calls.filter((call) => !call.ended && !call.sightings.length);

/** Each is `[weight, its argument, what it does]`. */
const COMMANDS = {
  call: [10, fc.oneof(plan(0), plan(3)), (model, given) => void model.call(given)],
  turn: [8, fc.integer({ min: 1, max: 2 }), (_model, count) => turns(count)],
  release: [5, fc.nat(99), (model, index) => pick(unfinished(model), index)?.held.open()],
  cancel: [4, fc.nat(99), (model, index) => void (model.calls.length && model.cancel(pick(model.calls, index)))],
  fireTimer: [3, fc.nat(99), (model, index) => pick([...model.timers], index)?.()],
  pause: [1, fc.constant(), (model) => model.pause()],
  resume: [2, fc.constant(), (model) => model.resume()],
  resize: [2, sizes, (model, given) => model.resize(given)],
  shutdown: [1, fc.constantFrom(undefined, 1000), (model, timeout) => model.shutdown(timeout)],
};

const command = fc.oneof(
  ...Object.entries(COMMANDS).map(([name, [weight, argument]]) => ({
    weight,
    arbitrary: fc.tuple(fc.constant(name), argument),
  })),
);

/** Gives the function that puts the real timers back. */
function divertTimers({ timers }) {
  const real = { setTimeout, clearTimeout };
  globalThis.clearTimeout = (fire) => timers.delete(fire);
  globalThis.setTimeout = (callback, _delay, ...args) => {
    const fire = () => void (timers.delete(fire), callback(...args));
    timers.add(fire);
    return fire;
  };
  return () => Object.assign(globalThis, real);
}

async function play(options, commands) {
  const model = new Model(options);
  const restoreTimers = divertTimers(model);
  try {
    for (const [name, argument] of commands) {
      const pending = COMMANDS[name][2](model, argument);
      if (pending) await pending;
      model.check();
    }
    await model.finish();
  } finally {
    resetAsync();
    await turns(2);
    restoreTimers();
  }
}

test("under random use, futures settle once, failures are seen, bodies run once, the limit holds and stats add up", () =>
  fc.assert(
    fc.asyncProperty(
      fc.record({ sizes, rejection: fc.constantFrom("abort", "caller-runs", "discard", "discard-oldest") }),
      fc.array(command, { maxLength: 50, size: "max" }),
      play,
    ),
    { seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns: Number(process.env.PROPERTY_RUNS ?? 1000) },
  ));
