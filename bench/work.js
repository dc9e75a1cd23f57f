// The work itself, the same for every contender.
export const add = ([a, b]) => a + b;

export function crunch(rounds) {
  let state = 1;
  for (let round = 0; round < rounds; round++) state = (Math.imul(state, 1664525) + 1013904223) | 0;
  return state;
}

export function spin(milliseconds) {
  for (const end = performance.now() + milliseconds; performance.now() < end;);
}

export function echoAfter([value, milliseconds]) {
  spin(milliseconds);
  return value;
}

/** Tells when fire-and-forget work is done, in the same way whoever runs it. */
export const counter = {
  left: 0,
  done() {},
  expect(count) {
    this.left = count;
    return new Promise((resolve) => (this.done = resolve));
  },
  add(amount) {
    if ((this.left -= amount) === 0) this.done();
  },
};
