import { setTimeout as delay } from "node:timers/promises";
import { transactions } from "./context.js";

export type Metric = "revenue" | "orders" | "refunds" | "customers" | "churn" | "stock" | "tickets";

export interface Database {
  /** Reads a figure of the current transaction's tenant. */
  query(metric: Metric): Promise<number>;
}

const LATENCY_MS = { revenue: 300, orders: 120, refunds: 80, customers: 200, churn: 240, stock: 60, tickets: 150 };

const FIGURES: Record<string, Record<Metric, number>> = {
  north: { revenue: 91_400, orders: 812, refunds: 14, customers: 390, churn: 6, stock: 4_210, tickets: 23 },
  south: { revenue: 15_250, orders: 133, refunds: 2, customers: 71, churn: 1, stock: 980, tickets: 4 },
};

/** Stands in for a database server: each query takes its own time. */
export const sampleDatabase: Database = {
  async query(metric) {
    await delay(LATENCY_MS[metric]);
    return FIGURES[transactions.getStore()!.tenant][metric];
  },
};
