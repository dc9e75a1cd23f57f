import { Async } from "async-weave";
import { tenants } from "./context.js";
import type { Database } from "./database.js";
import { LogTiming, Transactional } from "./decorators.js";

export class Calculations {
  constructor(private readonly database: Database) {}

  @Async
  @Transactional
  @LogTiming
  async revenue(): Promise<number> {
    return this.database.query("revenue");
  }

  @Async
  @Transactional
  @LogTiming
  async orders(): Promise<number> {
    return this.database.query("orders");
  }

  @Async
  @Transactional
  @LogTiming
  async refunds(): Promise<number> {
    return this.database.query("refunds");
  }

  @Async
  @Transactional
  @LogTiming
  async customers(): Promise<number> {
    return this.database.query("customers");
  }

  @Async
  @Transactional
  @LogTiming
  async churn(): Promise<number> {
    return this.database.query("churn");
  }

  @Async
  @Transactional
  @LogTiming
  async stock(): Promise<number> {
    return this.database.query("stock");
  }
}

export class Dashboard {
  readonly visits: string[] = [];
  private readonly calculations: Calculations;

  constructor(private readonly database: Database) {
    this.calculations = new Calculations(database);
  }

  async gather(): Promise<Record<string, number>> {
    const { calculations } = this;
    this.recordVisit("overview");
    const [revenue, orders, refunds, customers, churn, stock, tickets] = await Promise.all([
      calculations.revenue(),
      calculations.orders(),
      calculations.refunds(),
      calculations.customers(),
      calculations.churn(),
      calculations.stock(),
      // A self-call, which a proxy would miss.
      this.tickets(),
    ]);
    return { revenue, orders, refunds, customers, churn, stock, tickets };
  }

  // Wherever @Async is written, the other decorators run inside the task.
  @Transactional
  @LogTiming
  @Async
  private async tickets(): Promise<number> {
    return this.database.query("tickets");
  }

  @Async
  recordVisit(page: string): void {
    this.visits.push(`${tenants.getStore()} opened the ${page}`);
  }
}
