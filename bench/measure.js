// Takes one row's figures. Each trial is a process of its own, which prints numbers.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { median } from "./trials/timing.js";

function trial(node, script, args) {
  const file = join(import.meta.dirname, "trials", `${script}.js`);
  const printed = execFileSync(node, ["--expose-gc", "--no-warnings", file, ...args.map(String)], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
    env: { ...process.env, NO_COLOR: "1", FORCE_COLOR: "0" },
    timeout: 300_000,
  });
  const figures = printed.trim().split(" ").map(parseFloat);
  if (!figures.every(Number.isFinite)) throw new Error(`${script}.js ${args.join(" ")} printed no figure: ${printed}`);
  return figures;
}

/** Runs the variants in turn, round after round, so that a slow spell of the machine falls on all of them. */
function takeRounds(node, { script, args, rounds, summarise = median }, variants) {
  const all = Array.from({ length: rounds }, () => variants.map((variant) => trial(node, script, [variant, ...args])));
  return variants.map((_, variant) =>
    all[0][variant].map((_, figure) => summarise(all.map((round) => round[variant][figure]))),
  );
}

export function compare(node, measure) {
  const [[ours], [theirs]] = takeRounds(node, measure, ["async-weave", measure.beside]);
  const others = measure.also.map((name) => [name, trial(node, measure.script, [name, ...measure.args])[0]]);
  return { ours, theirs, others, ratio: ours / theirs };
}

export function grow(node, { workload, size, rounds }) {
  const [small, large] = takeRounds(node, { script: "growth", args: [workload], rounds }, [size / 10, size]);
  return { small, large };
}

export function weigh(node, { program }) {
  return { kibibytes: trial(node, "size", [program])[0] };
}
