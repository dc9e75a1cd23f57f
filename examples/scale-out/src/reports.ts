import { AsyncLocalStorage } from "node:async_hooks";
import { threadId } from "node:worker_threads";
import { Async, carryContext } from "async-weave";

export const tenants = new AsyncLocalStorage<string>();
carryContext("tenant", tenants);

export interface RiskReport {
  readonly tenant: string | undefined;
  /** The loss that only one simulated year in a hundred passes. */
  readonly valueAtRisk: number;
  readonly ranOn: string;
}

/** Seeded, so that a report is the same wherever it runs, and however often. */
function createRandom(seed: number): () => number {
  let state = seed;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

export class Reports {
  /** Simulates `years` years of daily price moves. It never yields, so it blocks whichever thread runs it. */
  @Async({ executor: "reports", portable: true })
  async risk(portfolio: number, years: number): Promise<RiskReport> {
    const random = createRandom(portfolio);
    const losses = Float64Array.from({ length: years }, () => {
      let value = portfolio;
      for (let day = 0; day < 250; day++) value *= 1 + (random() - 0.5) * 0.04;
      return portfolio - value;
    }).sort();
    return {
      tenant: tenants.getStore(),
      valueAtRisk: Math.round(losses[Math.floor(years * 0.99)]),
      ranOn: `process ${process.pid}, thread ${threadId}`,
    };
  }
}
