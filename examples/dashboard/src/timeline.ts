import type { Timing } from "./decorators.js";

const WIDTH = 40;

/** Draws each call as a bar on one time axis. */
export function drawTimeline(timings: readonly Timing[]): string {
  const first = Math.min(...timings.map(({ start }) => start));
  const last = Math.max(...timings.map(({ end }) => end));
  const column = (time: number): number => Math.round(((time - first) / (last - first)) * WIDTH);
  const rows = timings
    .toSorted((a, b) => a.start - b.start)
    .map(({ tenant, method, task, start, end }) => {
      const bar = " ".repeat(column(start)).padEnd(column(end), "█").padEnd(WIDTH);
      return `${tenant}  ${method.padEnd(10)} ${task?.padEnd(13)} |${bar}| ${(end - start).toFixed(0).padStart(3)} ms`;
    });
  return rows.join("\n");
}
