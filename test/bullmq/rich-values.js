const cycle = { name: "loop" };
cycle.self = cycle;

/** samples/format-1.json holds these as they were first stored. */
export const RICH_VALUES = [
  new Date(86_400_000),
  2n ** 70n,
  new Map([[{ key: 1 }, new Set(["a", 2])]]),
  Buffer.from("bytes"),
  Buffer.alloc(0),
  undefined,
  NaN,
  -0,
  -Infinity,
  null,
  { absent: undefined, text: 'é😀\ud800</script>"\n' },
  /a+\//giu,
  new URL("https://example.com/a?b=c"),
  new Float64Array([1.5, -2]),
  Object.assign(Object.create(null), { bare: true }),
  cycle,
];
