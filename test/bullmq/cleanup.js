const stacks = new WeakMap();

/** As `t.after`, but last in, first out, so that a server outlives those who use it. */
export function atEnd(t, cleanUp) {
  if (!stacks.has(t)) {
    stacks.set(t, []);
    t.after(async () => {
      for (const step of stacks.get(t).reverse()) await step();
    });
  }
  stacks.get(t).push(cleanUp);
}
