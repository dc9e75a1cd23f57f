// What the runtime's tests share. Importing it resets the runtime after each test.
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { afterEach } from "node:test";
import { asyncProxy, enableAsync } from "async-weave";
import { site, submit } from "async-weave/helpers";
import { resetAsync } from "async-weave/testing";

afterEach(() => void resetAsync());

/** A promise that the test settles, with `open(value)` or `fail(error)`. */
export function gate() {
  let settlers;
  const promise = new Promise((open, fail) => (settlers = { open, fail }));
  return Object.assign(promise, settlers);
}

const { setImmediate } = globalThis;

/** Waits for turns of the event loop. By default, for enough that whatever can start or be reported has been. */
export async function turns(count = 10) {
  for (let turn = 0; turn < count; turn++) await new Promise((resolve) => setImmediate(resolve));
}

function method(kind, body, options) {
  const declared = site({ className: "Service", name: "work", kind }, options);
  return (...args) => submit(declared, undefined, args, body);
}

/** `Service.work`, as the build would weave it. */
export const futureMethod = (body, options) => method("future", body, options);
export const voidMethod = (body, options) => method("void", body, options);

/** Configures the runtime, and gives the list to which the handler adds each `{ error, method, args }`. */
export function configure(configuration) {
  const uncaught = [];
  enableAsync({ ...configuration, onUncaught: (error, info, args) => uncaught.push({ error, method: info, args }) });
  return uncaught;
}

export const errorsOf = (uncaught) => uncaught.map(({ error }) => error);
export const codesOf = (uncaught) => uncaught.map(({ error }) => error.code);

/** Gives the list to which each warning's code and message are added until the test ends. */
export function captureWarnings(t) {
  const warnings = [];
  t.mock.method(process, "emitWarning", (message, { code }) => warnings.push({ code, message }));
  return warnings;
}

export const stats = (counts) => ({ active: 0, queued: 0, completed: 0, failed: 0, rejected: 0, ...counts });

export function raise(error) {
  throw error;
}

export const range = (length) => Array.from({ length }, (_, index) => index);

function governed(kind, body, options) {
  class Service {
    work = body;
  }
  const proxy = asyncProxy(new Service(), { methods: { work: kind }, ...options });
  return (...args) => proxy.work(...args);
}

/** As `futureMethod` and `voidMethod`, with the code for every policy's options. */
export const futureWith = (options, body) => governed("future", body, options);
export const voidWith = (options, body) => governed("void", body, options);

/** Fakes `setTimeout` for the test. Gives a function that lets tasks start, advances the clock, and lets them again. */
export function fakeClock(t) {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  return async (milliseconds) => {
    await turns();
    t.mock.timers.tick(milliseconds);
    await turns();
  };
}

/** Gives the list to which each message on one of the package's channels is added until the test ends. */
export function listenTo(t, name) {
  const events = [];
  const listener = (event) => events.push(event);
  subscribe(`async-weave:${name}`, listener);
  t.after(() => unsubscribe(`async-weave:${name}`, listener));
  return events;
}
