export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Milliseconds that `action` takes. */
export async function time(action) {
  // Not `performance`, whose first use loads modules that a contender may have to load too.
  const start = process.hrtime.bigint();
  await action();
  return Number(process.hrtime.bigint() - start) / 1e6;
}

/** Makes `total` calls, `size` at a time, and checks each result so that none can be skipped. */
export async function inWaves(total, size, call, expected) {
  for (let done = 0; done < total; done += size) {
    if (size === 1) {
      if ((await call(done)) !== expected(done)) throw new Error("A call gave a wrong result.");
      continue;
    }
    const wave = [];
    for (let index = 0; index < size; index++) wave.push(call(index));
    if ((await Promise.all(wave)).some((result, index) => result !== expected(index)))
      throw new Error("A call gave a wrong result.");
  }
}

export function heapUsed() {
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}
