// For a long run, set PROPERTY_RUNS (say 100000), and PROPERTY_SEED to another integer for other cases.
import { test } from "node:test";
import { resetAsync } from "async-weave/testing";
import fc from "fast-check";
import { PolicyModel } from "./policy-model.js";
import { turns } from "./support.js";

const maybe = (...values) => fc.constantFrom(undefined, undefined, ...values);

const method = fc.record({
  kind: fc.constantFrom("future", "future", "void"),
  attempts: fc.integer({ min: 1, max: 3 }),
  backoff: fc.constantFrom(0, 30),
  timeout: maybe(50),
  limit: fc.constantFrom(undefined, 1, 1, 2),
  unique: maybe(true),
  priority: maybe(1, 2),
  delay: maybe(20),
});

const pool = fc.record({
  poolSize: fc.integer({ min: 1, max: 3 }),
  queueCapacity: maybe(0, 2, 5),
  rejection: fc.constantFrom("abort", "caller-runs", "discard", "discard-oldest"),
  rate: maybe({ limit: 1, per: 10 }, { limit: 3, per: 40 }),
});

const plan = (depth) =>
  fc.record({
    method: fc.nat(2),
    key: fc.constantFrom("a", "b"),
    isAwaited: fc.constantFrom(true, true, false),
    isHeld: fc.boolean(),
    failures: fc.nat(3),
    delay: maybe(undefined, 0, 35),
    priority: maybe(undefined, 0, 3),
    children: depth ? fc.array(plan(depth - 1), { maxLength: 2 }) : fc.constant([]),
  });

const pick = (model, index) => model.calls[index % model.calls.length];

/** Each is `[weight, its argument, what it does]`. */
const commandsFor = (depth) => ({
  call: [12, fc.oneof(plan(0), plan(depth)), (model, given) => void model.call(given)],
  turn: [10, fc.integer({ min: 1, max: 2 }), (_model, count) => turns(count)],
  release: [5, fc.nat(99), (model, index) => pick(model, index)?.held.open()],
  cancel: [3, fc.nat(99), (model, index) => pick(model, index) && model.cancel(pick(model, index), index % 2)],
  advance: [6, fc.constant(), (model) => model.advance()],
  shutdown: [1, fc.constantFrom(undefined, 60), (model, timeout) => model.shutdown(timeout)],
});

async function play(table, options, commands) {
  const model = new PolicyModel(options);
  const real = { setTimeout, clearTimeout };
  // Bound, as the fake timers of `node:test` are, so that the runtime adds no margin for a real timer's rounding.
  Object.assign(globalThis, { setTimeout: model.setTimeout.bind(), clearTimeout: model.clearTimeout });
  try {
    for (const [name, argument] of commands) {
      const pending = table[name][2](model, argument);
      if (pending) await pending;
      model.check();
    }
    await model.finish();
  } finally {
    resetAsync();
    await turns(2);
    Object.assign(globalThis, real);
  }
}

for (const [name, depth] of Object.entries({ "every limit holds": 0, "nested calls end": 3 })) {
  const table = commandsFor(depth);
  const command = fc.oneof(
    ...Object.entries(table).map(([name, [weight, argument]]) => ({
      weight,
      arbitrary: fc.tuple(fc.constant(name), argument),
    })),
  );
  test(`under random use of all policies, with cancels and shutdown, nothing is lost and ${name}`, () =>
    fc.assert(
      fc.asyncProperty(
        fc.record({ pool, methods: fc.array(method, { minLength: 1, maxLength: 3 }) }),
        fc.array(command, { maxLength: 40, size: "max" }),
        (options, commands) => play(table, options, commands),
      ),
      { seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns: Number(process.env.PROPERTY_RUNS ?? 500) },
    ));
}
